"""The Corumbá study of the bimodal Gumbel paper."""
