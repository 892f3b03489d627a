"""Design calculators: typed functions in SI that show their working.

The command line, the form on the operator's page and `docs/calculators.md` are all derived from the
function. To add one, write it in a module of its subject, `hydraulics/<subject>.py` or
`hydraulics/<subject>/<topic>.py`. Nothing lists it. `pipes/thrust.py` is the pattern, and
`tests/handbooks/test_thrust.py` that of its test:

    @calculator(source="Author, Title (year), example 5", valid="Full circular pipes.")
    def pipe_velocity(
        *,
        flow: Annotated[float, Input("Q", "flow", "36 l/s")],
        diameter: Annotated[float, Input("D", "inside diameter", "200 mm", usual=(0.01, 4))],
    ) -> Sheet:
        '''Mean velocity in a pipe.

        The first line is its title. Further paragraphs explain the method.
        '''
        sheet = Sheet()
        bore = sheet.step("bore", "A = π · D² / 4", math.pi * diameter**2 / 4, "m2")
        velocity = sheet.result("velocity", "v = Q / A", flow / bore, "m/s")
        if velocity > 3:
            sheet.warn(f"At {velocity:.1f} m/s the lining wears. Take a larger pipe.")
        return sheet

    pipe_velocity(flow=0.036, diameter=0.2)["velocity"]

Numbers
    Every number in the code is SI: arguments, defaults, bounds, results, tables and plots. Angles are in
    radians, shares are fractions, temperatures are in °C. A unit in a string only says how a value is
    typed or shown, and must be in `model/units.txt`. Money is a plain number: "0.12 /kWh".

Inputs
    An input is `float`, `int`, `bool`, a `Literal` of choices, `Sequence[float]`, or a table:
    `Sequence[Row]`, where `Row` is a `NamedTuple` whose fields are annotated in the same way and may also
    be `str`. With a default it is optional, and `float | None = None` will do. A list's example reads
    "10, 20, 30 l/s" and a table's "500 m, 200 mm; 300 m, 150 mm". A number must be above zero unless its
    `Input` says otherwise. Raise `Impossible` for inputs that contradict each other. Inputs that many
    calculators share are a bare `NamedTuple` parameter, as `wall: Wall` is, and are typed one by one.

Working
    The numbers are put into each formula for you. A symbol is that of an input, the left side of an
    earlier step, g, ρ, or a keyword given to the step. Write products with `·`, and powers with `²`, `³` or
    `^`: a test works out each line that comes to plain arithmetic (with π, √(), ln, log10, exp, sin, cos,
    tan, min, max, ceil) and compares it with the value. A formula may also be words: "Q = where they cross".

Overflow, division by zero and results that are not finite become `Impossible`, so a calculator need not
guard against them. Listing the calculators imports every module: import scipy inside the function. What
the simulator needs too is a bare function, which the calculator calls.
"""

from nivogram.hydraulics.calculator.catalogue import Calculator, calculator, catalogue
from nivogram.hydraulics.calculator.inputs import ANY, Field, Impossible, Input
from nivogram.hydraulics.calculator.sheet import Axis, Curve, Plot, Sheet, Step, Table

__all__ = [
    "ANY",
    "Axis",
    "Calculator",
    "Curve",
    "Field",
    "Impossible",
    "Input",
    "Plot",
    "Sheet",
    "Step",
    "Table",
    "calculator",
    "catalogue",
]
