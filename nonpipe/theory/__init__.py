"""The paper's Figure 2, which needs no study."""

THEORY_FILES = {
    "robustness": "theory/robustness.tsv",
    "thresholds": "theory/thresholds.tsv",
    "attacks": "theory/attacks.tsv",
    "influencers": "theory/influencers.tsv",
    "figure": "theory/figure2.png",
    "settings": "theory/config.yaml",
}
