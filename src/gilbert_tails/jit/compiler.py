"""Teach Numba to compile structs. Its own `jitclass` has no inheritance and cannot be cached on disk.

Compiled code holds a struct as the address of a copy of its attributes, in words of 8 bytes.
"""

import functools
import hashlib
import itertools
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import from_dtype, njit, typeof, types
from numba.core import cgutils, compiler, event
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler_lock import global_compiler_lock
from numba.core.imputils import lower_builtin, lower_getattr_generic, lower_setattr_generic
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate, infer_getattr, infer_global, signature
from numba.cpython.unsafe.tuple import tuple_setitem
from numba.extending import NativeValue, models, overload, register_model, unbox

from gilbert_tails.interrupts import stop_if_asked
from gilbert_tails.jit import structs
from gilbert_tails.jit.cache import KernelCache, source_digest

# Kernels allocate nothing, so reference counting (an atomic operation for each array in each call) is off.
# Fast-math stays off too, so that no result depends on what the optimiser reorders.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_WORD = ir.IntType(64)


class _StructType(types.Type):  # type: ignore[misc]
    def __init__(self, cls: type, fields: dict[str, tuple[Any, int]]) -> None:
        self.cls, self.fields = cls, fields  # Each field has a type and the index of its first word.
        sources = "".join(source_digest(base) for base in cls.__mro__[:-1])
        listed = ", ".join(f"{name}: {kind}" for name, (kind, _) in fields.items())
        super().__init__(f"{cls.__qualname__} {sources} ({listed})")

    @property
    def mangling_args(self) -> tuple[str, tuple[()]]:
        """For the names of functions. They must tell types apart in any process, since the cache stores them."""
        return self.cls.__name__ + hashlib.sha256(self.name.encode()).hexdigest()[:16], ()


class _VectorType(types.Array):  # type: ignore[misc]
    """A struct's array of one axis. Its indices are taken as unsigned, which spares the test for a negative one."""

    def __init__(self, dtype: Any) -> None:
        super().__init__(dtype, 1, "C", name=f"vector({dtype})")


# A brief run would spend a third of its time on making these types again.
_vector_type = functools.cache(lambda dtype: _VectorType(from_dtype(dtype)))
_struct_type = functools.cache(lambda cls, *fields: _StructType(cls, dict(fields)))


@functools.cache
def _variables(cls: type) -> dict[str, Any]:
    return {name: each.start for name in dir(cls) if isinstance(each := getattr(cls, name), structs.Variable)}


def _words(value: Any) -> tuple[Any, list[int]]:
    """The type of an attribute in compiled code, and its words there."""
    if isinstance(value, structs.Struct):
        return value.layout.type, [value.layout.address]
    if isinstance(value, np.ndarray):
        if not value.flags.c_contiguous:
            raise TypeError("the arrays of a struct must be contiguous")
        kind = _vector_type(value.dtype) if value.ndim == 1 else typeof(value)
        return kind, [value.size, value.ctypes.data, *value.shape, *value.strides]
    if isinstance(value, tuple):
        kinds, parts = zip(*map(_words, value), strict=True)
        return types.BaseTuple.from_types(kinds), [word for part in parts for word in part]
    if isinstance(value, float):
        return types.float64, [int(np.float64(value).view(np.int64))]
    return types.boolean if isinstance(value, bool | np.bool_) else types.int64, [operator.index(value + 0)]


class Layout:
    def __init__(self, struct: structs.Struct) -> None:
        cls: type = type(struct)
        fields, words = {}, list[int]()
        for name, value in (vars(struct) | _variables(cls)).items():
            if name[0] != "_" and not isinstance(getattr(cls, name, None), property | functools.cached_property):
                kind, part = _words(value)
                fields[name] = kind, len(words)
                words += part
        self.type, self._memory = _struct_type(cls, *fields.items()), np.array(words, np.int64)

    @property
    def address(self) -> int:
        return int(self._memory.ctypes.data)

    def read(self, name: str) -> Any:
        kind, word = self.type.fields[name]
        return self._memory[word : word + 1].view(kind.name)[0].item()


register_model(_VectorType)(models.ArrayModel)
register_model(_StructType)(models.OpaqueModel)


def _unbox(kind: _StructType, struct: Any, c: Any) -> Any:
    layout = c.pyapi.object_getattr_string(struct, "layout")
    address = c.pyapi.object_getattr_string(layout, "address")
    pointer = c.pyapi.long_as_voidptr(address)
    c.pyapi.decref(address)
    c.pyapi.decref(layout)
    return NativeValue(pointer)


def _index_vector(operation: Any, context: Any, builder: Any, call: Any, arguments: Any) -> Any:
    vector, index, *value = arguments
    unsigned = call.return_type(call.args[0].copy(), types.uintp, *call.args[2:])
    index = context.cast(builder, index, call.args[1], types.intp)
    return context.get_function(operation, unsigned)(builder, (vector, index, *value))


def _word_at(builder: Any, struct: Any, word: int, kind: Any) -> Any:
    return builder.bitcast(builder.gep(struct, [_WORD(8 * word)]), kind.as_pointer())


def _load_field(context: Any, builder: Any, owner: _StructType, struct: Any, name: str) -> Any:
    if name not in owner.fields:
        return context.get_constant(typeof(getattr(owner.cls, name)), getattr(owner.cls, name))
    kind, first = owner.fields[name]
    words, constant = itertools.count(first), not isinstance(getattr(owner.cls, name, None), structs.Variable)

    def load(shape: Any) -> Any:
        if isinstance(shape, ir.ArrayType):
            return cgutils.pack_array(builder, [load(element) for element in shape.elements])
        value = builder.load(_word_at(builder, struct, next(words), shape))
        if constant:  # This lets the optimiser keep the value in a register, whatever else is written to memory.
            value.set_metadata("invariant.load", builder.module.add_metadata([]))
        return value

    if not isinstance(kind, types.Array):
        return load(context.get_value_type(kind))
    # Numba's record of an array has two owners, its size, that of an item, its address, its shape and its strides.
    record, item = context.get_value_type(kind), context.get_abi_sizeof(context.get_data_type(kind.dtype))
    array = record([None, None, 0, item, None, None, [item] if kind.ndim == 1 else None])
    for member in (2, 4, 5) if kind.ndim == 1 else (2, 4, 5, 6):
        array = builder.insert_value(array, load(record.elements[member]), member)
    return array


def _store_field(context: Any, builder: Any, call: Any, arguments: Any, name: str) -> None:
    if not isinstance(getattr(call.args[0].cls, name, None), structs.Variable):
        raise TypeError(f"{call.args[0].cls.__name__}.{name} is a constant: declare it as a Variable")
    kind, word = call.args[0].fields[name]
    value = context.cast(builder, arguments[1], call.args[1], kind)
    builder.store(value, _word_at(builder, arguments[0], word, value.type))


def _widened(kind: Any) -> Any:
    """Every integer is passed with 64 bits, so that a function is not compiled again for each kind or literal."""
    if isinstance(kind, types.Tuple | types.UniTuple):
        return types.BaseTuple.from_types([_widened(each) for each in kind])
    return types.int64 if isinstance(kind, types.Integer) else types.unliteral(kind)


class _LinkOnly(JITCodeLibrary):  # type: ignore[misc]
    """Code that is optimised and translated only as part of a kernel. Numba would do so at each level of calls."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def finalize(self) -> None:
        self._finalized = True

    def with_callees(self) -> list[Any]:
        """Each comes after one of its callers, since the linker drops what nothing has called yet."""
        return [self, *dict.fromkeys(self._linking_libraries)]


@functools.cache
def _compiled(function: Callable[..., Any], kinds: tuple[Any, ...]) -> Any:
    flags, context = compiler.Flags(), cpu_target.target_context
    flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
    flags.nrt, flags.error_model, flags.forceinline = False, "numpy", hasattr(function, "inline")
    library = _LinkOnly(context.codegen(), function.__qualname__)
    return compiler.compile_extra(cpu_target.typing_context, context, function, kinds, None, flags, {}, library)


@functools.cache
def _template(function: Callable[..., Any], results: int = 0, owner: Any = None) -> type:
    """Numba's description of a helper, of an intrinsic with so many results, or of a method of this type of struct."""

    def typed(self: Any, arguments: Any, keywords: Any) -> Any:
        kinds = tuple(map(_widened, arguments))
        if results:
            return signature(types.UniTuple(types.int64, results), *kinds)
        returned = _compiled(function, (owner, *kinds) if owner else kinds).signature.return_type
        return signature(returned, *kinds, recvr=owner)

    def lower(context: Any, builder: Any, call: Any, arguments: Any) -> Any:
        if results:
            given = (_unpacked(context, builder, *each) for each in zip(call.args, arguments, strict=True))
            return context.make_tuple(builder, call.return_type, function(builder, *given))
        compiled = _compiled(function, call.args)
        context.add_linking_libs(compiled.library.with_callees())
        return context.call_internal(builder, compiled.fndesc, call, arguments)

    lower_builtin(function, *[owner] * bool(owner), types.VarArg(types.Any))(lower)
    return type("Template", (AbstractTemplate,), {"key": function, "generic": typed})


def _unpacked(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    if isinstance(kind, types.Array):
        return context.make_array(kind)(context, builder, value).data
    return cgutils.unpack_tuple(builder, value) if isinstance(kind, types.BaseTuple) else value


@infer_getattr
class _Attributes(AttributeTemplate):  # type: ignore[misc]
    key = _StructType

    def generic_resolve(self, owner: _StructType, name: str) -> Any:
        if name in owner.fields:
            return owner.fields[name][0]
        member = getattr(owner.cls, name)
        return types.BoundFunction(_template(member, owner=owner), owner) if callable(member) else typeof(member)


class _Compiling(event.Listener):  # type: ignore[misc]
    """Compilation takes seconds, so it too stops when asked, between two of Numba's passes."""

    def on_start(self, _: object) -> None:
        stop_if_asked()

    def on_end(self, _: object) -> None:
        pass


def entry_point(function: Callable[..., Any]) -> Any:
    """The compiled form of a kernel. Numba first learns the helpers of all modules that have loaded since."""
    if structs.undeclared or not hasattr(function, "compiled"):
        with global_compiler_lock:
            for declared, results in [*structs.undeclared]:
                infer_global(declared, types.Function(_template(declared, results)))
                del structs.undeclared[0]
            compiled = njit(nogil=True, **_OPTIONS)(function)
            compiled._cache = KernelCache(function)
            vars(function).setdefault("compiled", compiled)
    return vars(function)["compiled"]


unbox(_StructType)(_unbox)
lower_getattr_generic(_StructType)(_load_field)
lower_setattr_generic(_StructType)(_store_field)
lower_builtin(operator.getitem, _VectorType, types.Integer)(functools.partial(_index_vector, operator.getitem))
lower_builtin(operator.setitem, _VectorType, types.Integer, types.Any)(
    functools.partial(_index_vector, operator.setitem)
)
overload(structs.replaced, strict=False, jit_options=_OPTIONS)(lambda *_: lambda a, b, c: tuple_setitem(a, b, c))
event.register("numba:run_pass", _Compiling())
