"""The one shared library, which holds every other compiled module and lets them be imported.

Opening a library for each would add about a quarter to the time of the import and a small solve.
"""

from cpython.object cimport PyObject

import sys
from importlib.machinery import ModuleSpec

cdef extern from "Python.h":
    ctypedef struct PyModuleDef
    object PyModule_FromDefAndSpec(PyModuleDef* definition, object spec)
    int PyModule_ExecDef(object module, PyModuleDef* definition) except -1

# setup.py writes it.
cdef extern from "members.h":
    const int MEMBER_COUNT
    const char* MEMBER_NAMES[]
    PyObject* (*MEMBER_STARTS[])()

PLACES = {MEMBER_NAMES[place].decode("ascii"): place for place in range(MEMBER_COUNT)}


cdef PyModuleDef* _definition(str name) except NULL:
    return <PyModuleDef*>MEMBER_STARTS[<int>PLACES[name]]()


class _Importer:
    def find_spec(self, name, path=None, target=None):
        return ModuleSpec(name, self, origin=__file__) if name in PLACES else None

    def create_module(self, spec):
        return PyModule_FromDefAndSpec(_definition(spec.name), spec)

    def exec_module(self, module):
        PyModule_ExecDef(module, _definition(module.__name__))


def install():
    if not any([isinstance(finder, _Importer) for finder in sys.meta_path]):
        sys.meta_path.insert(0, _Importer())
