"""Turns a convex form into an affine one in new columns, which curves and rows hold above it.

The construction is the proof: each step is a rule of composition, and where none applies it raises
`Unproved`. At an optimum the estimates come down to their terms, so nothing is lost.
"""

from collections.abc import Iterator
from contextlib import suppress
from math import inf, isclose, log

from pyomo_glpk_bc.convex.algebra import power, restricted, simplified
from pyomo_glpk_bc.convex.curvature import inner_sign, is_ratio, logarithm_in
from pyomo_glpk_bc.convex.evaluation import Undefined, domain_of
from pyomo_glpk_bc.convex.extension import ONE, Extension, Shape, Unproved, literal, shifted
from pyomo_glpk_bc.convex.factoring import factored, without_rounding
from pyomo_glpk_bc.convex.forms import Form, Term, combination
from pyomo_glpk_bc.convex.patterns import Huber, PowerMean, with_relative_entropies
from pyomo_glpk_bc.convex.quadratics import is_quadratic
from pyomo_glpk_bc.convex.ranges import Range
from pyomo_glpk_bc.convex.rewriting import factors_of, powers_in, rewritings

# What is inside another function is held to a tolerance this many times smaller.
_INNER_PRECISION = 8
_MOST_PRECISION = 2000
# The tangent of a norm of two at this ratio is right to 1e-10 for all greater ones.
_STEEPEST_RATIO = 1e5


class Lowering:
    """With a scale s, it gives estimates of s * form, where ratios a / s count as affine."""

    def __init__(self, extension: Extension, precision: float = 1.0, scale: Form = ONE) -> None:
        self._extension = extension
        self._ranges = extension.ranges
        self._precision = min(precision, _MOST_PRECISION)
        self._scale = scale

    def _finer(self, factor: float) -> "Lowering":
        return Lowering(self._extension, self._precision * factor, self._scale)

    def above(self, form: Form) -> Form:
        is_plain, form = self._scale == ONE, with_relative_entropies(form)
        if form.linear and not is_plain:
            raise Unproved(None)
        quadratic = {t: w for t, w in form.terms.items() if is_plain and is_quadratic(t)}
        parts = [
            (1.0, Form(form.constant, form.linear)) if is_plain else (form.constant, self._scale)
        ]
        others = {term: weight for term, weight in form.terms.items() if term not in quadratic}
        if quadratic:
            parts = [*self._quadratic(Form(form.constant, form.linear, quadratic), len(others))]
        each = self._finer(max(len(others), 1))
        return combination(parts + [(1.0, each._term(*item)) for item in others.items()])

    def _below(self, form: Form) -> Form:
        return self.above(form.times(-1)).times(-1)

    def _is_affine(self, form: Form) -> bool:
        if self._scale == ONE:
            return not form.terms
        return not form.linear and all(is_ratio(term, self._scale) for term in form.terms)

    def _quadratic(self, form: Form, others: int) -> Iterator[tuple[float, Form]]:
        factors = factored(form, self._extension)
        each = self._finer(len(factors.squares) + others)
        yield 1.0, factors.affine
        for weight, base in factors.squares:
            whole = power(base, Form(2.0), None)
            yield weight * whole.constant, ONE
            yield from ((1.0, each._term(term, weight)) for term in whole.terms)
        for weight, binary, other in factors.products:
            partner = other.times(1 if weight > 0 else -1)
            yield abs(weight), self._switched(literal(binary, 0), partner, None)

    def _term(self, term: Term, weight: float) -> Form:
        extension, key = self._extension, (term, weight > 0, self._scale)
        extension.check_clock()
        if (key, self._precision) in extension.known:
            return extension.known[key, self._precision].times(weight)
        if key in extension.failures:
            raise Unproved(*extension.failures[key].args)
        failure = Unproved(term)
        for rule in _RULES:
            try:
                with extension.attempt():
                    found = rule(self, term, weight)
            except Unproved as inner:
                # A hint says more than the bare fact that some inner term did not fit.
                failure = Unproved(term, *inner.args[1:]) if inner.args[1:] else failure
                continue
            if found is not None:
                extension.known[key, self._precision] = found.times(1 / weight)
                return found
        if term not in extension.being_rewritten:
            extension.failures[key] = failure
        raise failure

    # The rules. Each gives None for a term that is not its kind.

    def _ratio(self, term: Term, weight: float) -> Form | None:
        if self._scale == ONE or not is_ratio(term, self._scale):
            return None
        above = term.arguments[0] if term.operator == "quotient" else ONE
        return above.times(weight / (term.arguments[-1].ratio_to(self._scale) or 1.0))

    def _of_one_binary(self, term: Term, weight: float) -> Form | None:
        """Any function of one binary is the line through its two values."""
        form = Form(terms={term: weight})
        if self._scale != ONE or len(form.columns) != 1:
            return None
        (column,) = form.columns
        if not self._extension.is_binary[column]:
            return None
        try:
            off, on = (restricted(form, {column: value}).constant for value in (0.0, 1.0))
        except Undefined:
            return None
        self._extension.spoils_duals = True
        return combination([(off, ONE), (on - off, literal(column, 0))])

    def _extreme(self, term: Term, weight: float) -> Form | None:
        options = list(term.arguments)
        if term.operator == "abs":
            low, high = self._ranges.of(options[0])
            if low >= 0 or high <= 0:
                return self.above(options[0].times(weight if low >= 0 else -weight))
            options.append(options[0].times(-1))
        if term.operator not in (("abs", "max") if weight > 0 else ("min",)):
            return None
        estimate = self._extension.column((0, inf) if term.operator == "abs" else (-inf, inf))
        for option in options:
            self._extension.require(self.above(option.times(1 if weight > 0 else -1)), estimate)
        return estimate.times(abs(weight))

    def _product(self, term: Term, weight: float) -> Form | None:
        if term.operator != "product":
            return None
        for first, second in (term.arguments, term.arguments[::-1]):
            for rule in (self._entropy, self._perspective):
                with suppress(Unproved), self._extension.attempt():
                    if (found := rule(first, second.times(weight))) is not None:
                        return found
        return self._with_binaries(term, weight) if self._scale == ONE else None

    def _entropy(self, factor: Form, other: Form) -> Form | None:
        """u log(a / b) is b times the entropy of a / b, if u is a multiple of a."""
        parts = logarithm_in(other)
        if parts is None or not all(map(self._is_affine, (factor, *parts[1:]))):
            return None
        weight, above, below = parts
        if (factor.ratio_to(above) or 0) * weight <= 0:
            # That is minus u log(b / a).
            weight, above, below = -weight, below, above
        multiple = (factor.ratio_to(above) or 0) * weight
        if multiple <= 0 or self._ranges.of(below)[0] < 0:
            return None
        argument, span = self.above(above), self._span_of_ratio(above, below)
        self._keep_within(argument, self._ranges.of(above), (0, inf))
        shape = Shape("entropy", (max(span[0], 0.0), max(span[1], 0.0)))
        curve = self._extension.curve(shape, multiple, argument, self.above(below), self._precision)
        return combination([(1.0, curve), (other.constant, self.above(factor))])

    def _span_of_ratio(self, above: Form, below: Form) -> Range:
        return self._ranges.of_term(Term("quotient", (above, below)))

    def _perspective(self, factor: Form, other: Form) -> Form | None:
        low, high = self._ranges.of(factor)
        if self._scale != ONE or factor.terms or low < 0 < high:
            return None
        sign = 1 if low >= 0 else -1
        within = Lowering(self._extension, self._precision, factor.times(sign))
        return within.above(other.times(sign))

    def _with_binaries(self, term: Term, weight: float) -> Form | None:
        """One factor is affine in binaries. Each of those switches the product of the others."""
        factors, weight = factors_of(Form(terms={term: weight}))
        is_binary = self._extension.is_binary
        for place, factor in enumerate(factors):
            if factor.terms or not is_binary[list(factor.linear)].all():
                continue
            rest = Form(weight)
            for other in factors[:place] + factors[place + 1 :]:
                rest = simplified(Term("product", (rest, other), None, term.source))
            if self._ranges.of(factor)[1] <= 0:
                factor, rest = factor.times(-1), rest.times(-1)
            # With each binary or its complement, all weights are positive.
            least = factor.constant + sum(min(a, 0.0) for a in factor.linear.values())
            parts = [(1.0, self.above(rest.times(least)))]
            for column, a in factor.linear.items():
                parts.append((abs(a), self._switched(literal(column, a < 0), rest, term)))
            return combination(parts)
        return None

    def _switched(self, switch: Form, form: Form, term: Term | None) -> Form:
        """switch * form, by McCormick's rows."""
        key, extension = ("switched", switch, form), self._extension
        if key not in extension.known:
            low, high = self._ranges.of(form)
            inner = self.above(form)
            if not high - low < 1e15:
                raise Unproved(term, "what a binary multiplies needs bounds")
            estimate = extension.column((min(low, 0.0), max(high, 0.0)))
            extension.require(combination([(1.0, shifted(inner, -high)), (high, switch)]), estimate)
            extension.require(switch.times(low), estimate)
            extension.known[key], extension.spoils_duals = estimate, True
        return extension.known[key]

    def squares_in(self, form: Form) -> list[tuple[Form, Range]] | None:
        """For a sum of squares: estimates of the bases' magnitudes, each with its range."""
        bases = [Form(form.constant**0.5)] if form.constant > 0 else []
        if (
            form.constant >= 0
            and not form.linear
            and all(
                (term.operator, term.parameter) == ("power", 2) and weight > 0
                for term, weight in form.terms.items()
            )
        ):
            bases += [term.arguments[0].times(weight**0.5) for term, weight in form.terms.items()]
        else:
            squares = self._extension.centred(form).squares() if self._scale == ONE else None
            if squares is not None and squares.falling:
                squares = without_rounding(form, squares, self._extension)
            if squares is None or not squares.is_squared_norm:
                return None
            bases = squares.rising + [Form(squares.rest.constant**0.5)] * (
                squares.rest.constant > 0
            )
        found, inner = [], self._finer(_INNER_PRECISION)
        for base in bases:
            if not self._is_affine(base) and self._ranges.of(base)[0] < 0:
                base = Form.of("abs", base)
            found.append((inner.above(base), self._ranges.of(base)))
        return found

    def over(self, bases: list[tuple[Form, Range]], below: Form, span: Range | None) -> Form:
        """The sum of their squares over an affine form with this range. With none, it is a cone."""
        parts, scale = (
            [],
            self._extension.single(below, side=0 if self._extension.is_own(below) else -1),
        )
        for base, (low, high) in bases:
            ratios: Range = (-1.0, 1.0)
            if span is not None:
                least = span[0] if span[0] > 0 else 0.0
                ratios = (
                    0.0 if low >= 0 else low / least if least else -inf,
                    0.0 if high <= 0 else high / least if least else inf,
                )
            shape, precision = Shape("power", ratios, 2.0), self._precision * len(bases)
            parts.append(
                (
                    1.0,
                    self._extension.curve(shape, 1.0, base, scale, min(precision, _MOST_PRECISION)),
                )
            )
        return combination(parts)

    def _quotient(self, term: Term, weight: float) -> Form | None:
        if term.operator != "quotient":
            return None
        above, below = term.arguments
        if self._ranges.of(below)[1] <= 0:
            below, weight = below.times(-1), -weight
        if self._ranges.of(below)[0] < 0 and not (
            self._extension.is_own(below) and self._extension.least(below) >= 0
        ):
            raise Unproved(term, "the bounds must settle the sign of its denominator")
        if (bases := self.squares_in(above.times(weight))) is None:
            return None
        return self.over(bases, self._finer(_INNER_PRECISION)._below(below), self._ranges.of(below))

    def _root(self, term: Term, weight: float) -> Form | None:
        """A norm is at most w if the squares over w sum to at most w."""
        if term.operator != "power" or not 0 < term.parameter < 1 or weight < 0:
            return None
        if term.parameter != 0.5:
            return self._finer(max(weight, 1.0))._other_norm(term).times(weight)
        if (bases := self.squares_in(term.arguments[0])) is None:
            return None
        return self._finer(max(weight, 1.0)).norm(bases).times(weight)

    def _other_norm(self, term: Term) -> Form:
        """The same with powers p: each base to the p, over w to the p - 1."""
        total, p = term.arguments[0], 1 / term.parameter
        if total.linear or total.constant < 0:
            raise Unproved(term)
        bases = [Form(total.constant**term.parameter)] if total.constant else []
        for each, weight in total.terms.items():
            if (
                each.operator != "power"
                or not isclose(each.parameter, p, rel_tol=1e-14)
                or weight < 0
            ):
                raise Unproved(term)
            base = each.arguments[0].times(weight**term.parameter)
            if self._ranges.of(base)[0] < 0 and each.parameter % 2 != 0:
                raise Unproved(term)
            bases.append(
                Form.of("abs", base, source=term.source) if base.linear or base.terms else base
            )
        extension, inner = self._extension, self._finer(_INNER_PRECISION * len(bases))
        norm, shape, parts = extension.column((0, inf)), Shape("power", (0.0, 1.0), p), []
        for base in map(inner.above, bases):
            extension.require(base, norm)
            parts.append((1.0, extension.curve(shape, 1.0, base, norm, inner._precision, 1)))
        extension.require(combination(parts), norm)
        return norm

    def _magnitude(self, base: Form, span: Range) -> Form:
        if span[0] >= 0 or span[1] <= 0:
            return base if span[0] >= 0 else base.times(-1)
        magnitude = self._extension.column((0, inf))
        for sign in (1, -1):
            self._extension.require(base.times(sign), magnitude)
        return magnitude

    def norm(self, bases: list[tuple[Form, Range]]) -> Form:
        if len(bases) == 2 and self._extension.problem.is_integer.any():
            # A tangent in the magnitudes stands for four. Only Newton's method minds their kinks.
            first, second = sorted(
                (self._magnitude(*each) for each in bases), key=lambda each: not each.linear
            )
            shape = Shape("hypot", (0.0, _STEEPEST_RATIO))
            norm = self._extension.curve(shape, 1.0, first, second, self._precision, 1)
            for each in (first, second):
                self._extension.require(each, norm)
            return norm
        axis = self._extension.column((0, inf))
        if len(bases) > 1:
            self._extension.require(self.over(bases, axis, None), axis)
        # These are exact for one base, and give the LP a start on the others.
        for base, _ in bases if len(bases) <= 3 else ():
            self._extension.require(base, axis)
            self._extension.require(base.times(-1), axis)
        return axis

    def _mean(self, term: Term, weight: float) -> Form | None:
        """Products of powers of concave forms that are not negative."""
        powers, factor = powers_in(Form(terms={term: weight}))
        if len(powers) < 2 or factor != factor:
            return None
        # A root has a value only where its base is not negative, which `mean` enforces.
        terms = Form(terms={term: weight}).all_terms()
        under_roots = {each.arguments[0] for each in terms if domain_of(each)[0] == 0}
        if any(self._ranges.of(b)[0] < 0 and b not in under_roots for b in powers):
            return None
        powers = self._with_power_means(powers, term)
        rising = {base: p for base, p in powers.items() if p > 0}
        falling = {base: -p for base, p in powers.items() if p < 0}
        inner, total = self._finer(_INNER_PRECISION), sum(powers.values())
        if factor < 0 and not falling and total <= 1 + 1e-12:
            return inner.mean(rising | ({ONE: 1 - total} if total < 1 - 1e-12 else {})).times(
                factor
            )
        if factor > 0 and not rising:
            shape = Shape("power", (0.0, inf), total)
            below = inner.mean({base: p / -total for base, p in falling.items()})
            return self._extension.curve(shape, factor, below, self._scale, self._precision, -1)
        if factor > 0 and len(rising) == 1 and total >= 1 - 1e-12:
            # u^p / v^(p - 1) is the perspective of a power.
            ((base, p),) = rising.items()
            shares = falling | ({ONE: total - 1} if total > 1 + 1e-12 else {})
            below = inner.mean({each: q / (p - 1) for each, q in shares.items()})
            below = self._extension.single(below, side=-1)
            shape = Shape("power", (0.0, inf), p)
            return self._extension.curve(
                shape, factor, inner.above(base), below, self._precision, 1
            )
        return None

    def _with_power_means(self, powers: dict[Form, float], term: Term) -> dict[Form, float]:
        """A sum of powers counts as a power of its mean, which leaves more for other factors."""
        found: dict[Form, float] = {}
        for base, p in powers.items():
            if (mean := PowerMean.of(base, self._ranges)) is not None:
                base, p = mean.form(term.source), p * mean.exponent
            found[base] = found.get(base, 0.0) + p
        return found

    def _power_mean(self, term: Term, weight: float) -> Form | None:
        """m is at most the mean if the terms m * (base / m)**p, weighted, sum to its side of m."""
        is_power = term.operator == "power" and weight < 0
        mean = PowerMean.of(term.arguments[0], self._ranges) if is_power else None
        if mean is None or not mean.is_given_by(term.parameter):
            return None
        extension, sign = self._extension, -1.0 if mean.exponent > 0 else 1.0
        level, shape = extension.column((0, inf)), Shape("power", (0.0, inf), mean.exponent)
        inner = self._finer(_INNER_PRECISION * len(mean.parts) * max(-weight, 1.0))
        parts = [(-sign, level)]
        for share, base in mean.parts:
            below = inner._below(base)
            extension.require(Form(), below)
            parts.append(
                (1.0, extension.curve(shape, sign * share, below, level, inner._precision, -1))
            )
        extension.require(combination(parts), Form())
        return level.times(weight)

    def _huber(self, term: Term, weight: float) -> Form | None:
        """The base splits into a part that is squared, and a rest at the tangents' slope."""
        huber = Huber.of(term) if self._scale == ONE else None
        if huber is None or (weight := weight * huber.weight) < 0:
            return None
        extension, span = self._extension, (-huber.threshold, huber.threshold)
        part = extension.column(span)
        square = extension.curve(Shape("power", span, 2.0), weight, part, ONE, self._precision)
        rest = self._magnitude(combination([(1.0, huber.base), (-1.0, part)]), (-inf, inf))
        return combination([(1.0, square), (2 * weight * huber.threshold, rest)])

    def mean(self, shares: dict[Form, float]) -> Form:
        """An estimate from below of a geometric mean, whose shares sum to 1."""
        (first, taken), *others = shares.items()
        extension, mean = self._extension, self._below(first)
        extension.require(Form(), mean)
        for base, share in others:
            below = extension.single(self._below(base), side=0 if self._is_affine(base) else -1)
            shape, taken = Shape("power", (0.0, inf), taken / (taken + share)), taken + share
            extension.require(Form(), below)
            mean = extension.curve(shape, -1.0, mean, below, self._precision, -1).times(-1)
            extension.require(Form(), mean)
        return mean

    def _logarithm_of_sum(self, term: Term, weight: float) -> Form | None:
        """The log of a sum of exponentials is at most v if those, each less v, sum to at most 1."""
        inner = term.arguments[0]
        if term.operator != "log" or weight < 0 or inner.linear or inner.constant < 0:
            return None
        if not all(each.operator == "exp" and a > 0 for each, a in inner.terms.items()):
            return None
        exponents = [shifted(each.arguments[0], log(a)) for each, a in inner.terms.items()]
        exponents += [Form(log(inner.constant))] if inner.constant else []
        level, finer = self._extension.column(), self._finer(len(exponents) * max(weight, 1.0))
        parts = []
        for exponent in exponents:
            argument = combination([(1.0, finer.above(exponent)), (-1.0, level)])
            shape, precision = Shape("exp", (-inf, 0.0)), finer._precision
            parts.append(
                (1.0, self._extension.curve(shape, 1.0, argument, self._scale, precision, 1))
            )
            self._extension.require(argument, Form())
        self._extension.require(combination(parts), self._scale)
        return level.times(weight)

    def _composition(self, term: Term, weight: float) -> Form | None:
        argument, name = term.arguments[0], term.operator
        sign = 1 if weight > 0 else -1
        side = inner_sign(term, sign, self._ranges, self._is_affine(argument))
        if name in ("abs", "log10") or inner_sign(term, sign, self._ranges, True) is None:
            return None
        inner = self._finer(_INNER_PRECISION * max(abs(weight), 1.0))
        if side is None:
            estimate, side = inner._exactly(argument), 0
        else:
            estimate = inner._below(argument) if side < 0 else inner.above(argument)
        self._keep_within(estimate, self._ranges.of(argument), domain_of(term))
        low, high = self._ranges.of_argument(term)
        exponent = float(term.parameter) if name == "power" else 0.0
        if name == "power" and high <= 0 and low < 0:
            # Curves take the power of the magnitude, and have their poles on the right of zero.
            estimate, low, high, side = estimate.times(-1), -high + 0.0, -low, -side
            weight *= 1 if exponent % 2 == 0 else -1
        shape = Shape(name, (low, high), exponent)
        return self._extension.curve(shape, weight, estimate, self._scale, self._precision, side)

    def _exactly(self, form: Form) -> Form:
        """A form that is convex and concave, as products with binaries are."""
        above, below = self.above(form), self._below(form)
        value = self._extension.column()
        self._extension.require(above, value)
        self._extension.require(value, below)
        return value

    def _rewritten(self, term: Term, weight: float) -> Form | None:
        if term in self._extension.being_rewritten:
            return None
        self._extension.being_rewritten.add(term)
        try:
            for form in rewritings(term, self._ranges):
                with suppress(Unproved), self._extension.attempt():
                    return self.above(form.times(weight))
        finally:
            self._extension.being_rewritten.remove(term)
        return None

    def _keep_within(self, argument: Form, span: Range, domain: Range) -> None:
        """A solution must be a point at which the model's functions are defined."""
        if span[0] < domain[0]:
            self._extension.require(self._scale.times(domain[0]), argument)
        if span[1] > domain[1]:
            self._extension.require(argument, self._scale.times(domain[1]))


_RULES = (
    *(Lowering._ratio, Lowering._of_one_binary, Lowering._extreme, Lowering._product),
    *(Lowering._quotient, Lowering._root, Lowering._mean, Lowering._logarithm_of_sum),
    *(Lowering._composition, Lowering._power_mean, Lowering._huber, Lowering._rewritten),
)
