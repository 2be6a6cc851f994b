# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False, auto_pickle=False, binding=False, embedsignature=False
"""The compiled core. Indices must be in range: the kernel checks those that come from outside."""

cimport cython
from cpython.buffer cimport PyBUF_STRIDES, PyBuffer_Release, PyObject_GetBuffer
from libc.math cimport INFINITY, fabs, frexp, ldexp, sqrt
from libc.stdint cimport int8_t, int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libc.stdlib cimport free, qsort, realloc
from libc.string cimport memcpy, memset

import numpy as np

ctypedef int64_t Index

cdef double ROUNDOFF = 2.0**-53
cdef object _contiguous = np.ascontiguousarray, _empty = np.empty, _zeros = np.zeros
cdef object ARRAY = np.ndarray
cdef object INDEX = np.dtype(np.int64), FLOAT = np.dtype(np.float64), BYTE = np.dtype(np.uint8)


cdef object as_indices(values):
    return _contiguous(values, INDEX)


cdef object as_floats(values):
    return _contiguous(values, FLOAT)


include "threads.pxi"
include "vectors.pxi"
include "rows.pxi"
include "sorting.pxi"
include "topology.pxi"
include "measures.pxi"
include "integers.pxi"
include "predicates.pxi"
include "points.pxi"
include "arrangement.pxi"
include "polygons.pxi"
include "slides.pxi"
include "box_tree.pxi"
include "stars.pxi"
include "own_pairs.pxi"
include "contacts.pxi"
include "gaps.pxi"
include "sliver_tree.pxi"
include "finder.pxi"
include "near_misses.pxi"
include "simplify.pxi"
include "handles.pxi"
include "caps.pxi"
