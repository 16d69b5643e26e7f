# The compiled twin of native.py, which says what each name means. This is a Tempita template.

cimport cython
from cpython.buffer cimport (
    PyBUF_FORMAT, PyBUF_STRIDES, PyBuffer_IsContiguous, PyBuffer_Release, PyObject_CheckBuffer,
    PyObject_GetBuffer,
)
from cython cimport ccall, cclass, cfunc, final, inline
from libc.math cimport atan2, cos, fabs, sin, sqrt
from libc.stdlib cimport free as c_free, realloc as c_realloc
from libc.string cimport memcpy as c_memcpy, strchr as c_strchr

ctypedef int i32
ctypedef long long i64
ctypedef unsigned long long u64
ctypedef double f64
ctypedef bint bool
ctypedef i32* IntArray
ctypedef i64* LongArray
ctypedef u64* WordArray
ctypedef f64* FloatArray

cdef extern from *:
    i32 lowest_bit "__builtin_ctzll"(u64 word) noexcept
    i32 bit_count "__builtin_popcountll"(u64 word) noexcept


cdef inline u64 bit(i32 position) noexcept:
    return <u64>1 << position


cdef inline u64 wrapped(u64 word) noexcept:
    return word


cdef inline u64 as_word(i64 value) noexcept:
    return <u64>value

{{for Vector, T, codes in [
    ("Ints", "i32", "i"), ("Longs", "i64", "ql"), ("Words", "u64", "QL"), ("Floats", "f64", "d")
]}}

@final
cdef class {{Vector}}:
    cdef {{T}}* data
    cdef Py_ssize_t size, room, stride

    def __init__(self, values=()):
        self.extend(values)

    def __dealloc__(self):
        c_free(self.data)

    def __len__(self):
        return self.size

    def __getitem__(self, Py_ssize_t index):
        if not 0 <= index < self.size:
            raise IndexError(index)
        return self.data[index]

    def __getbuffer__(self, Py_buffer* view, int flags):
        self.stride = sizeof({{T}})
        view.obj, view.buf, view.len, view.readonly = self, self.data, self.size * self.stride, 0
        view.format, view.itemsize, view.ndim = b"{{codes[0]}}", self.stride, 1
        view.shape, view.strides = &self.size, &self.stride
        view.suboffsets = view.internal = NULL

    def extend(self, values):
        cdef Py_buffer view
        if PyObject_CheckBuffer(values) and values is not self:
            PyObject_GetBuffer(values, &view, PyBUF_STRIDES | PyBUF_FORMAT)
            try:
                if view.itemsize == sizeof({{T}}) and c_strchr(b"{{codes}}", view.format[0]):
                    if view.len and PyBuffer_IsContiguous(&view, b"C"):
                        self.reserve(self.size + view.len // view.itemsize)
                        c_memcpy(self.data + self.size, view.buf, view.len)
                        self.size += view.len // view.itemsize
                        return
            finally:
                PyBuffer_Release(&view)
        for value in self.tolist() if values is self else values:
            self.append(value)

    def tolist(self):
        return [self.data[index] for index in range(self.size)]

    cdef int reserve(self, Py_ssize_t size) except -1:
        cdef void* grown
        if size > self.room:
            size = max(size, self.room + self.room // 2 + 8)
            # Kernels count in 32 bits.
            grown = c_realloc(self.data, size * sizeof({{T}})) if size < 0x7FFFFFFF else NULL
            if grown == NULL:
                raise MemoryError
            self.data, self.room = <{{T}}*>grown, size
        return 0

    cdef inline int append(self, {{T}} value) except -1:
        if self.size == self.room:
            self.reserve(self.size + 1)
        self.data[self.size] = value
        self.size += 1
        return 0

    cdef inline {{T}} pop(self) noexcept:
        self.size -= 1
        return self.data[self.size]

    cdef inline void clear(self) noexcept:
        self.size = 0

    cdef int resize(self, Py_ssize_t size, {{T}} value) except -1:
        cdef Py_ssize_t index
        self.reserve(size)
        cdef {{T}}* data = self.data
        for index in range(self.size, size):
            data[index] = value
        self.size = size
        return 0

    cdef inline int reset(self, Py_ssize_t size, {{T}} value) except -1:
        self.size = 0
        return self.resize(size, value)

    cdef int assign(self, {{Vector}} other) except -1:
        self.reserve(other.size)
        if other.size and other is not self:
            c_memcpy(self.data, other.data, other.size * sizeof({{T}}))
        self.size = other.size
        return 0

{{endfor}}
