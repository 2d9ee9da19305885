"""Adding a multiple of one run of complex numbers to another, inside a kernel.

The compiler's own loop parts real from imaginary and joins them again, which takes most of its time. Here
they stay side by side: a product is the pair times one constant, plus the swapped pair times another.
"""

from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic

_VECTOR_BITS = 256
_FUSE = ("contract",)


def _adder(*, conjugate: bool) -> Any:
    @intrinsic
    def add(_: Any, target: Any, at: Any, source: Any, start: Any, count: Any, weight: Any) -> Any:
        """target.flat[at : at + count] += weight · source.flat[start : start + count]"""
        if not (target.layout == source.layout == "C" and target.dtype == source.dtype):
            return None
        return types.void(target, types.intp, source, types.intp, types.intp, source.dtype), emit

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        target, at, source, start, count, weight = arguments
        into = builder.gep(context.make_array(signature.args[0])(context, builder, target).data, [at])
        out_of = builder.gep(context.make_array(signature.args[2])(context, builder, source).data, [start])
        real, imag = cgutils.unpack_tuple(builder, weight, 2)
        straight = real, builder.fneg(real) if conjugate else real
        crossed = imag if conjugate else builder.fneg(imag), imag

        def loop(first: Any, stop: Any, step: int) -> None:
            kind = ir.VectorType(real.type, 2 * step)
            swap = ir.VectorType(ir.IntType(32), 2 * step)([lane ^ 1 for lane in range(2 * step)])
            factors = [_vector(builder, kind, pair * step) for pair in (straight, crossed)]
            with cgutils.for_range_slice(builder, first, stop, count.type(step)) as (index, _):
                places = [builder.bitcast(builder.gep(p, [index]), kind.as_pointer()) for p in (into, out_of)]
                result, values = (builder.load(place, align=4) for place in places)
                terms = values, builder.shuffle_vector(values, values, swap)
                for term, factor in zip(terms, factors, strict=True):
                    result = builder.fadd(result, builder.fmul(term, factor, flags=_FUSE), flags=_FUSE)
                builder.store(result, places[0], align=4)

        step = _VECTOR_BITS // signature.args[-1].bitwidth
        whole = builder.and_(count, count.type(-step))
        loop(count.type(0), whole, step)
        loop(whole, count, 1)

    return add


def _vector(builder: Any, kind: Any, values: tuple[Any, ...]) -> Any:
    vector = kind(ir.Undefined)
    for lane, value in enumerate(values):
        vector = builder.insert_element(vector, value, ir.IntType(32)(lane))
    return vector


add_multiple = _adder(conjugate=False)
add_conjugates_multiple = _adder(conjugate=True)
