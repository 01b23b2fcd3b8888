# Reading an attribute through Python touches the object that it holds, to count the reference.
# Reading its slot does not, which saves a cache miss where only the address matters.

from cpython.object cimport Py_TYPE, PyObject, PyTypeObject

cdef extern from "structmember.h":
    ctypedef struct PyMemberDef:
        int type
        Py_ssize_t offset

    ctypedef struct PyMemberDescrObject:
        PyMemberDef* d_member

    PyTypeObject PyMemberDescr_Type
    int T_OBJECT_EX

ctypedef PyObject* Address


cdef inline Py_ssize_t slot_offset(type owner, str name) except -1:
    """Where instances of a class keep an attribute; 0 if it is not in `__slots__`."""
    member = getattr(owner, name, None)
    if Py_TYPE(member) != &PyMemberDescr_Type:
        return 0
    cdef PyMemberDef* definition = (<PyMemberDescrObject*>member).d_member
    return definition.offset if definition.type == T_OBJECT_EX else 0


cdef inline Address* slot_of(Address instance, Py_ssize_t offset) noexcept:
    """The slot holds NULL while the attribute is unset."""
    return <Address*>(<char*>instance + offset)
