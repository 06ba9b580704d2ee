"""The released address of `Adapter`, which engines from other packages import."""
