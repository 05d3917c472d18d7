"""What customers and providers are told. Each hears nothing of any other."""
