"""From kernels to machine code: one compilation serves this process, the disk cache and exported FMUs."""
