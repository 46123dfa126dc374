"""What Otiniano, Vila, Brom and Bourguignon print, as text so that each figure keeps its precision."""

STATION = "A724"
# Independence is "not rejected at 1.7%", with no lag given. This takes that for the p-value.
LJUNG_BOX_P = "0.017"

CORUMBA = {
    "days": "1774",
    # The text says 29, but the printed AIC and BIC of both models give 28.
    "blocks": "28",
    "mean": "1009.2",
    "median": "1010.0",
    "max": "1017.9",
    "min": "1001.1",
    "sd": "4.9301",
    "centred_median": "0.7893",
    "centred_max": "8.7393",
    "centred_min": "-8.0607",
    "bg_mu": "-3.6972",
    "bg_mu_se": "0.4613",
    "bg_sigma": "2.4661",
    "bg_sigma_se": "0.2222",
    "bg_delta": "-0.4128",
    "bg_delta_se": "0.1220",
    "bg_aic": "169.8228",
    "bg_bic": "173.8194",
    "bg_ks_p": "0.8239",
    "gumbel_mu": "-2.4080",
    "gumbel_mu_se": "0.8667",
    "gumbel_sigma": "4.3326",
    "gumbel_sigma_se": "0.6405",
    "gumbel_aic": "173.2287",
    "gumbel_bic": "175.8932",
    "gumbel_ks_p": "0.6576",
}

# For each (μ, σ, δ): the population mean, the sample mean, the population variance and the sample variance.
SIMULATION = {
    (-2.0, 1.0, -1.0): ("-1.0640", "-1.0931", "5.0126", "4.9268"),
    (-1.0, 2.0, -1.0): ("4.0170", "3.9504", "18.016", "17.126"),
    (-1.0, 2.0, -2.0): ("3.9909", "3.9901", "21.575", "21.032"),
    (-2.0, 2.0, -1.0): ("1.9512", "2.0065", "24.592", "24.104"),
}
SIMULATION_DRAWS = 100_000
