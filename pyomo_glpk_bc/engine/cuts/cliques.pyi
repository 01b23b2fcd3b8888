# Only compiled code uses this module; its interface is in the .pxd file.
