PRODUCT = "lifetable-reporter"
VERSION = "1.1.0"
FORMAT_VERSION = 1
