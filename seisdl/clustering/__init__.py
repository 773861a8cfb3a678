"""Group samples or neurons into facies under what the wells say."""
