/** The papers that a methods paragraph can cite: how it names each, and its title. */
const PAPERS = {
  "Avella-Medina, Bradshaw and Loh": "Differentially private inference via noisy optimization",
  "Bonawitz et al.": "Practical Secure Aggregation for Privacy-Preserving Machine Learning",
  "Canonne, Kamath and Steinke": "The Discrete Gaussian for Differential Privacy",
  "Chakraborty and Datta": "Differentially private Bayesian tests",
  "Dwork, Su and Zhang": "Differentially Private False Discovery Rate Control",
  "Kifer and Rogers": "A New Class of Private Chi-Square Tests",
  "Liu, Zhou, Li, Honaker and Shen":
    "Privacy-preserving Inference of Group Mean Difference in Zero-inflated Right Skewed Data with Partitioning and Censoring",
  "Ramsay and Spicker": "Improved subsample-and-aggregate via the private modified winsorized mean",
  "Sei and Ohsuga": "Privacy-preserving chi-squared test of independence for small samples",
  "Xia and Cai": "Adaptive False Discovery Rate Control with Privacy Guarantee",
  "Yamamoto and Shibuya":
    "Privacy-Preserving Genomic Statistical Analysis under Local Differential Privacy",
  "Zhou and Liu":
    "PRECISE: PRivacy-loss-Efficient and Consistent Inference based on poSterior quantilEs",
};

export const after = (authors: keyof typeof PAPERS): string => `(after ${authors})`;

/** The papers that a text cites, in alphabetical order. */
export function referencesIn(text: string): string[] {
  return Object.entries(PAPERS)
    .filter(([authors]) => text.includes(`(after ${authors})`))
    .map(([authors, title]) => `${authors}, “${title}”.`);
}
