"""Has libraries set up their storage for a thread while there is memory for it.

The C library allocates that on first use, and ends the process if it cannot. For the C++ runtime,
the first use would be to report that the memory has run out.
"""

import numpy as np

cdef extern from *:
    """
    #include <new>
    static void throw_once() { try { throw std::bad_alloc(); } catch (const std::bad_alloc&) {} }
    """
    void throw_once()


def prepare_thread():
    throw_once()
    np.sort(np.arange(4.0) + 1)
