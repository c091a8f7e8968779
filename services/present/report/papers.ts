/** The papers that a methods paragraph can cite: how it names each, and its full reference. */
const PAPERS = {
  "Avella-Medina et al., 2023":
    "Avella-Medina M, Bradshaw C, Loh P-L. Differentially private inference via noisy optimization. Annals of Statistics 2023;51(5):2067–2092.",
  "Bernstein and Sheldon, 2018":
    "Bernstein G, Sheldon D. Differentially private Bayesian inference for exponential families. Advances in Neural Information Processing Systems 2018;31:2919–2929.",
  "Bonawitz et al., 2017":
    "Bonawitz K, Ivanov V, Kreuter B, et al. Practical secure aggregation for privacy-preserving machine learning. Proceedings of the ACM Conference on Computer and Communications Security 2017:1175–1191.",
  "Canonne et al., 2020":
    "Canonne CL, Kamath G, Steinke T. The discrete Gaussian for differential privacy. Advances in Neural Information Processing Systems 2020;33:15676–15688.",
  "Chakraborty and Datta, 2024":
    "Chakraborty A, Datta S. Differentially private Bayesian tests. arXiv:2401.15502, 2024.",
  "Dwork et al., 2021":
    "Dwork C, Su WJ, Zhang L. Differentially private false discovery rate control. Journal of Privacy and Confidentiality 2021;11(2).",
  "Kifer and Rogers, 2016":
    "Kifer D, Rogers R. A new class of private chi-square tests. arXiv:1610.07662, 2016.",
  "Liu et al., 2023":
    "Liu F, Zhou R, Li YP, Honaker J, Shen M. Privacy-preserving inference of group mean difference in zero-inflated right skewed data with partitioning and censoring. Preprint, 2023.",
  "Ramsay and Spicker, 2025":
    "Ramsay K, Spicker D. Improved subsample-and-aggregate via the private modified winsorized mean. arXiv:2501.14095, 2025.",
  "Sei and Ohsuga, 2021":
    "Sei Y, Ohsuga A. Privacy-preserving chi-squared test of independence for small samples. BioData Mining 2021;14:6. doi:10.1186/s13040-021-00238-x.",
  "Spiegelhalter, 2005":
    "Spiegelhalter DJ. Funnel plots for comparing institutional performance. Statistics in Medicine 2005;24(8):1185–1202.",
  "Xia and Cai, 2023":
    "Xia X, Cai Z. Adaptive false discovery rate control with privacy guarantee. Journal of Machine Learning Research 2023;24(252):1–35.",
  "Yamamoto and Shibuya, 2023":
    "Yamamoto A, Shibuya T. Privacy-preserving genomic statistical analysis under local differential privacy. Data and Applications Security and Privacy XXXVII (DBSec 2023).",
  "Zhou and Liu, 2025":
    "Zhou R, Liu F. PRECISE: PRivacy-loss-Efficient and Consistent Inference based on poSterior quantilEs. arXiv:2502.00192, 2025.",
};

export const after = (paper: keyof typeof PAPERS): string => `(after ${paper})`;

/** The papers that a text cites, in alphabetical order. */
export function referencesIn(text: string): string[] {
  return Object.entries(PAPERS)
    .filter(([paper]) => text.includes(`(after ${paper})`))
    .map(([, reference]) => reference);
}
