"""SIMD vectors for numba: four floats as one value, so that a loop of any stride vectorises.

LLVM maps these to the widest instructions that the processor has. Lanes can be added, subtracted
and multiplied, and the functions below do the rest. All work in compiled code only.

Each is a numba intrinsic. It is called with a typing context and the types of its arguments, and
returns its signature and a function `emit` that writes the LLVM instructions.
"""

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

LANE_QUBITS = 2
WIDTH = 1 << LANE_QUBITS
LANE_MASK = WIDTH - 1
"""Qubits 0 and 1: the bits of an index that choose the lane."""
_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_INDICES = ir.VectorType(ir.IntType(32), WIDTH)


class _Lanes(types.Type):
    """Numba's type for `WIDTH` floats in one register."""

    def __init__(self) -> None:
        super().__init__(name="Lanes")


_LANES = _Lanes()
register_model(_Lanes)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _intrinsic(typed: Any) -> Any:
    """Numba's `intrinsic`, which is told the value of a constant argument."""
    return intrinsic(prefer_literal=True)(typed)


def _address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    """A pointer to the lanes at `array[index]`, which are the first two of `args`."""
    data = context.make_array(signature.args[0])(context, builder, args[0]).data
    return builder.bitcast(builder.gep(data, [args[1]]), _VECTOR.as_pointer())


@_intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """The four floats from flat position `index`. No bound is checked."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, signature, args), align=8)

    return _LANES(array, types.int64), emit


@_intrinsic
def store(_: Any, array: Any, index: Any, value: Any) -> Any:
    """Write four floats from flat position `index`. No bound is checked."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], _address(context, builder, signature, args), align=8)

    return types.void(array, types.int64, _LANES), emit


@_intrinsic
def splat(_: Any, value: Any) -> Any:
    """Broadcast `value` to every lane."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        first = builder.insert_element(_VECTOR(None), args[0], ir.IntType(32)(0))
        return builder.shuffle_vector(first, first, _INDICES([0] * WIDTH))

    return _LANES(types.float64), emit


@_intrinsic
def fma(_: Any, a: Any, b: Any, c: Any) -> Any:
    """Fused multiply-add: a * b + c, in one instruction where the processor has it."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kind = ir.FunctionType(_VECTOR, [_VECTOR] * 3)
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.fmuladd.v4f64")
        return builder.call(function, args)

    return _LANES(_LANES, _LANES, _LANES), emit


@_intrinsic
def exchange(_: Any, lanes: Any, bit: Any) -> Any:
    """Shuffle the lanes: lane k takes what lane k ^ bit held, for a constant `bit`."""
    if not isinstance(bit, types.IntegerLiteral):
        return None

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        order = _INDICES([lane ^ bit.literal_value for lane in range(WIDTH)])
        return builder.shuffle_vector(args[0], args[0], order)

    return _LANES(_LANES, bit), emit


@_intrinsic
def total(_: Any, lanes: Any) -> Any:
    """The sum of the four lanes."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        a, b, c, d = (builder.extract_element(args[0], ir.IntType(32)(k)) for k in range(WIDTH))
        return builder.fadd(builder.fadd(a, b), builder.fadd(c, d))

    return types.float64(_LANES), emit


def _define_operator(operation: Any, instruction: str) -> None:
    """Make a Python operator act lane by lane, as this LLVM instruction."""

    def typed(_: Any, a: Any, b: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return getattr(builder, instruction)(*args)

        return _LANES(_LANES, _LANES), emit

    apply = _intrinsic(typed)
    overload(operation)(lambda a, b: (lambda a, b: apply(a, b)) if a == b == _LANES else None)


_define_operator(operator.add, "fadd")
_define_operator(operator.sub, "fsub")
_define_operator(operator.mul, "fmul")
