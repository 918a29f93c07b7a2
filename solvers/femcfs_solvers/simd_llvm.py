"""What the operations of `simd` compile to: numba types for packs and views of them, and their LLVM instructions."""

import operator
from typing import Any

from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global, signature
from numba.extending import lower_builtin, models, register_model

QUAD = 4
WIDTH = 8 if binding.get_host_cpu_features().get("avx512f") else 4
_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_INDEX, _WORD = ir.IntType(64), ir.IntType(32)
_LOG2_PACK_BYTES = (8 * WIDTH).bit_length() - 1
_IS_X86 = binding.get_process_triple().startswith("x86_64")
_FLUSH_TO_ZERO = 0x8040  # bits of MXCSR, for results and for operands


class _Pack(types.Type):
    def __init__(self, width: int, dtype: Any = types.float64) -> None:
        self.width, self.dtype = width, dtype
        super().__init__(f"Pack{width}x{dtype}")


class _Lanes(types.Type):
    def __init__(self, ndim: int) -> None:
        self.ndim = ndim
        super().__init__(f"Lanes{ndim}")


_pack, _quad = _Pack(WIDTH), _Pack(QUAD)


def _register_of(array: Any) -> _Pack:
    return _Pack(WIDTH * 64 // array.dtype.bitwidth, array.dtype)


def _vector(pack: _Pack) -> Any:
    return ir.VectorType(ir.DoubleType() if pack.dtype == types.float64 else ir.FloatType(), pack.width)


def _view_struct(ndim: int) -> Any:
    """The first pack's address, then the stride of every axis but the last."""
    return ir.LiteralStructType([_VECTOR.as_pointer()] + [_INDEX] * (ndim - 1))


@register_model(_Pack)
class _PackModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _vector(kind))


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _view_struct(kind.ndim))


def _as_pack(context: Any, builder: Any, value: Any, kind: Any, pack: _Pack = _pack) -> Any:
    if kind == pack:
        return value
    return _repeated(builder, context.cast(builder, value, kind, pack.dtype), pack.width)


def _repeated(builder: Any, scalar: Any, width: int) -> Any:
    first = builder.insert_element(ir.VectorType(scalar.type, width)(ir.Undefined), scalar, _INDEX(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_WORD, width)(None))


def _packs(context: Any, builder: Any, call: Any, values: Any) -> list[Any]:
    pack = call.return_type if isinstance(call.return_type, _Pack) else _pack
    return [_as_pack(context, builder, value, kind, pack) for value, kind in zip(values, call.args, strict=True)]


def _define_arithmetic(operation: Any, instruction: str) -> None:
    @infer_global(operation)
    class Typing(AbstractTemplate):
        def generic(self, arguments: Any, _: Any) -> Any:
            packs = {kind for kind in arguments if isinstance(kind, _Pack)}
            return signature(*packs, *arguments) if len(packs) == 1 else None

    def lower(context: Any, builder: Any, call: Any, values: Any) -> Any:
        return getattr(builder, instruction)(*_packs(context, builder, call, values), flags=("contract",))

    for kinds in ((_Pack, _Pack), (_Pack, types.Number), (types.Number, _Pack)):
        lower_builtin(operation, *kinds)(lower)


for _name, _instruction in (("add", "fadd"), ("sub", "fsub"), ("mul", "fmul"), ("truediv", "fdiv")):
    _define_arithmetic(getattr(operator, _name), _instruction)
    _define_arithmetic(getattr(operator, "i" + _name), _instruction)


@infer_global(operator.neg)
class _NegateTyping(AbstractTemplate):
    def generic(self, arguments: Any, _: Any) -> Any:
        return signature(_pack, _pack) if arguments[0] == _pack else None


@lower_builtin(operator.neg, _Pack)
def _negate(context: Any, builder: Any, call: Any, values: Any) -> Any:
    return builder.fneg(values[0])


def _make_view(builder: Any, parts: list[Any]) -> Any:
    return cgutils.make_anonymous_struct(builder, parts, _view_struct(len(parts)))


def _locate(context: Any, builder: Any, call: Any, values: Any) -> list[Any]:
    """The address at an index, and the strides of the axes left over."""
    view, index = call.args[:2]
    first, *strides = [builder.extract_value(values[0], i) for i in range(view.ndim)]
    indices = [(values[1], index)]
    if isinstance(index, types.BaseTuple):
        indices = list(zip(cgutils.unpack_tuple(builder, values[1]), call.args[1], strict=True))
    for (value, kind), stride in zip(indices, [*strides, _INDEX(1)], strict=False):
        first = builder.gep(first, [builder.mul(context.cast(builder, value, kind, types.int64), stride)])
    return [first, *strides[len(indices) :]]


@infer_global(operator.getitem)
class _GetTyping(AbstractTemplate):
    def generic(self, arguments: Any, _: Any) -> Any:
        view, index = arguments
        if not isinstance(view, _Lanes):
            return None
        left = view.ndim - (len(index) if isinstance(index, types.BaseTuple) else 1)
        return signature(_Lanes(left) if left else _pack, view, index)


@infer_global(operator.setitem)
class _SetTyping(AbstractTemplate):
    def generic(self, arguments: Any, _: Any) -> Any:
        return signature(types.none, *arguments) if isinstance(arguments[0], _Lanes) else None


@lower_builtin(operator.getitem, _Lanes, types.Integer)
@lower_builtin(operator.getitem, _Lanes, types.BaseTuple)
def _get(context: Any, builder: Any, call: Any, values: Any) -> Any:
    parts = _locate(context, builder, call, values)
    return builder.load(parts[0], align=8) if call.return_type == _pack else _make_view(builder, parts)


@lower_builtin(operator.setitem, _Lanes, types.Integer, types.Any)
@lower_builtin(operator.setitem, _Lanes, types.BaseTuple, types.Any)
def _set(context: Any, builder: Any, call: Any, values: Any) -> Any:
    value = _as_pack(context, builder, values[2], call.args[2])
    builder.store(value, _locate(context, builder, call, values)[0], align=8)
    return context.get_dummy_value()


def lanes(_: Any, array: Any) -> Any:
    def lower(context: Any, builder: Any, call: Any, values: Any) -> Any:
        data = context.make_array(array)(context, builder, values[0])
        in_bytes = cgutils.unpack_tuple(builder, data.strides)[:-2]
        strides = [builder.ashr(stride, _INDEX(_LOG2_PACK_BYTES)) for stride in in_bytes]
        return _make_view(builder, [builder.bitcast(data.data, _VECTOR.as_pointer()), *strides])

    return _Lanes(array.ndim - 1)(array), lower


def address(context: Any, builder: Any, call: Any, values: Any) -> Any:
    """For an intrinsic whose first two arguments are an array and a flat position."""
    data = context.make_array(call.args[0])(context, builder, values[0]).data
    return builder.gep(data, [context.cast(builder, values[1], call.args[1], types.int64)])


def _load(pack: _Pack, array: Any, start: Any) -> Any:
    def lower(context: Any, builder: Any, call: Any, values: Any) -> Any:
        first = address(context, builder, call, values)
        stored = _vector(_Pack(pack.width, array.dtype))
        value = builder.load(builder.bitcast(first, stored.as_pointer()), align=array.dtype.bitwidth // 8)
        return value if array.dtype == pack.dtype else builder.fpext(value, _vector(pack))

    return pack(array, start), lower


def load(_: Any, array: Any, start: Any) -> Any:
    return _load(_quad, array, start)


def gather(_: Any, array: Any, start: Any, step: Any) -> Any:
    def lower(context: Any, builder: Any, call: Any, values: Any) -> Any:
        entry, quad = address(context, builder, call, values), _vector(_quad)(ir.Undefined)
        for lane in range(QUAD):
            quad = builder.insert_element(quad, builder.load(entry), _WORD(lane))
            entry = builder.gep(entry, [context.cast(builder, values[2], step, types.int64)])
        return quad

    return _quad(array, start, step), lower


def load_pack(_: Any, array: Any, start: Any) -> Any:
    return _load(_pack, array, start)


def load_register(_: Any, array: Any, start: Any) -> Any:
    return _load(_register_of(array), array, start)


def register_length(_: Any, array: Any) -> Any:
    return types.int64(array), lambda *_: _INDEX(_register_of(array).width)


def zero_register(_: Any, array: Any) -> Any:
    return _register_of(array)(array), lambda *_: _vector(_register_of(array))(None)


def first_lanes(_: Any, value: Any, count: Any) -> Any:
    def lower(context: Any, builder: Any, call: Any, values: Any) -> Any:
        counts = _repeated(builder, context.cast(builder, values[1], count, types.int32), value.width)
        is_kept = builder.icmp_signed("<", counts.type(list(range(value.width))), counts)
        return builder.select(is_kept, values[0], _vector(value)(None))

    return value(value, count), lower


def store(_: Any, array: Any, start: Any, value: Any) -> Any:
    def lower(context: Any, builder: Any, call: Any, values: Any) -> Any:
        stored = values[2]
        if not isinstance(value, _Pack):
            stored = context.cast(builder, stored, value, array.dtype)
        elif value.dtype != array.dtype:
            convert = builder.fptrunc if array.dtype == types.float32 else builder.fpext
            stored = convert(stored, _vector(_Pack(value.width, array.dtype)))
        target = builder.bitcast(address(context, builder, call, values), stored.type.as_pointer())
        builder.store(stored, target, align=array.dtype.bitwidth // 8)
        return context.get_dummy_value()

    return types.none(array, start, value), lower


def item(_: Any, array: Any, position: Any) -> Any:
    return array.dtype(array, position), lambda context, builder, *call: builder.load(address(context, builder, *call))


def prefetch(_: Any, array: Any, position: Any) -> Any:
    def lower(context: Any, builder: Any, call: Any, values: Any) -> Any:
        line = builder.bitcast(address(context, builder, call, values), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [line.type, _WORD, _WORD, _WORD])
        builder.call(
            cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0"), [line, *map(_WORD, (0, 3, 1))]
        )
        return context.get_dummy_value()

    return types.none(array, position), lower


def splat(_: Any, value: Any) -> Any:
    return _pack(value), lambda context, builder, call, values: _packs(context, builder, call, values)[0]


def splat_quad(_: Any, value: Any) -> Any:
    return _quad(value), lambda context, builder, call, values: _packs(context, builder, call, values)[0]


def root(_: Any, value: Any) -> Any:
    def lower(context: Any, builder: Any, call: Any, values: Any) -> Any:
        kind = ir.FunctionType(_VECTOR, [_VECTOR])
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, f"llvm.sqrt.v{WIDTH}f64"), values)

    return _pack(value), lower


def where_above(_: Any, value: Any, limit: Any, above: Any, otherwise: Any) -> Any:
    def lower(context: Any, builder: Any, call: Any, values: Any) -> Any:
        a, b, yes, no = _packs(context, builder, call, values)
        return builder.select(builder.fcmp_ordered(">", a, b), yes, no)

    return _pack(value, limit, above, otherwise), lower


def any_above(_: Any, value: Any, limit: Any) -> Any:
    def lower(context: Any, builder: Any, call: Any, values: Any) -> Any:
        bits = builder.bitcast(builder.fcmp_ordered(">", *_packs(context, builder, call, values)), ir.IntType(WIDTH))
        return builder.icmp_unsigned("!=", bits, bits.type(0))

    return types.boolean(value, limit), lower


def total(_: Any, value: Any) -> Any:
    def lower(context: Any, builder: Any, call: Any, values: Any) -> Any:
        sums, width = values[0], value.width
        while width := width // 2:
            halves = (ir.VectorType(_WORD, width)(list(range(first, first + width))) for first in (0, width))
            sums = builder.fadd(*[builder.shuffle_vector(sums, sums, half) for half in halves])
        return builder.extract_element(sums, _INDEX(0))

    return value.dtype(value), lower


def flush_subnormals(_: Any, wanted: Any) -> Any:
    def lower(context: Any, builder: Any, call: Any, values: Any) -> Any:
        if not _IS_X86:
            return cgutils.false_bit
        slot, kind = cgutils.alloca_once(builder, _WORD), ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t])
        read, write = (
            cgutils.get_or_insert_function(builder.module, kind, f"llvm.x86.sse.{name}mxcsr") for name in ("st", "ld")
        )
        builder.call(read, [builder.bitcast(slot, cgutils.voidptr_t)])
        before, bits = builder.load(slot), _WORD(_FLUSH_TO_ZERO)
        on, off = builder.or_(before, bits), builder.and_(before, builder.not_(bits))
        builder.store(builder.select(values[0], on, off), slot)
        builder.call(write, [builder.bitcast(slot, cgutils.voidptr_t)])
        return builder.icmp_unsigned("==", before, on)

    return types.boolean(types.boolean), lower
