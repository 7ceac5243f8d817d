"""The experiments of Li and Su's paper. Its interface is `goodboussinesq reproduce`."""
