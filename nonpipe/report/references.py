"""The works that the methods paragraphs cite."""

# Keyed by their in-text citations.
_REFERENCES = {
    "Benjamini and Hochberg, 1995": (
        "Benjamini Y, Hochberg Y (1995). Controlling the false discovery rate: a practical and "
        "powerful approach to multiple testing. Journal of the Royal Statistical Society B 57, "
        "289–300."
    ),
    "Freedman and Lane, 1983": (
        "Freedman D, Lane D (1983). A nonstochastic interpretation of reported significance "
        "levels. Journal of Business and Economic Statistics 1, 292–298."
    ),
    "Hotelling, 1931": (
        "Hotelling H (1931). The generalization of Student's ratio. Annals of Mathematical "
        "Statistics 2, 360–378."
    ),
    "Huh and Jhun, 2001": (
        "Huh MH, Jhun M (2001). Random permutation testing in multiple linear regression. "
        "Communications in Statistics: Theory and Methods 30, 2023–2032."
    ),
    "Ng et al., 2002": (
        "Ng AY, Jordan MI, Weiss Y (2002). On spectral clustering: analysis and an algorithm. "
        "Advances in Neural Information Processing Systems 14, 849–856."
    ),
    "Morone et al., 2017": (
        "Morone F, Roth K, Min B, Stanley HE, Makse HA (2017). Model of brain activation predicts "
        "the neural collective influence map of the brain. Proceedings of the National Academy "
        "of Sciences 114, 3849–3854."
    ),
    "Nichols and Holmes, 2002": (
        "Nichols TE, Holmes AP (2002). Nonparametric permutation tests for functional "
        "neuroimaging: a primer with examples. Human Brain Mapping 15, 1–25."
    ),
    "Storey and Tibshirani, 2003": (
        "Storey JD, Tibshirani R (2003). SAM thresholding and false discovery rates for detecting "
        "differential gene expression in DNA microarrays. In: The Analysis of Gene Expression "
        "Data. Springer, New York, 272–290."
    ),
    "Tzourio-Mazoyer et al., 2002": (
        "Tzourio-Mazoyer N, Landeau B, Papathanassiou D, et al. (2002). Automated anatomical "
        "labeling of activations in SPM using a macroscopic anatomical parcellation of the MNI MRI "
        "single-subject brain. NeuroImage 15, 273–289."
    ),
    "Zalesky et al., 2010": (
        "Zalesky A, Fornito A, Bullmore ET (2010). Network-based statistic: identifying "
        "differences in brain networks. NeuroImage 53, 1197–1207."
    ),
    "Westfall and Young, 1993": (
        "Westfall PH, Young SS (1993). Resampling-Based Multiple Testing: Examples and Methods for "
        "p-Value Adjustment. Wiley, New York."
    ),
    "Yeo et al., 2011": (
        "Yeo BTT, Krienen FM, Sepulcre J, et al. (2011). The organization of the human cerebral "
        "cortex estimated by intrinsic functional connectivity. Journal of Neurophysiology 106, "
        "1125–1165."
    ),
    "Winkler et al., 2014": (
        "Winkler AM, Ridgway GR, Webster MA, Smith SM, Nichols TE (2014). Permutation inference "
        "for the general linear model. NeuroImage 92, 381–397."
    ),
    "Winkler et al., 2015": (
        "Winkler AM, Webster MA, Vidaurre D, Nichols TE, Smith SM (2015). Multi-level block "
        "permutation. NeuroImage 123, 253–268."
    ),
}
FWE_CORRECTION = (
    "corrected for the family-wise error (FWE) with the step-down maximum statistic "
    "(Westfall and Young, 1993)"
)


def references(paragraph: str) -> list[str]:
    """The works that a paragraph cites."""
    return sorted(work for citation, work in _REFERENCES.items() if citation in paragraph)
