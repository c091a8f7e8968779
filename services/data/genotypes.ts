/** A site's genotype calls, for the people in its table. */
export interface Genotypes {
  readonly people: number;
}
