import math

from printed import printed, si

from nivogram.hydraulics.pipes.thrust import thrust_block


def test_municipal_5_thrust_on_a_right_angle():
    sheet = thrust_block(diameter=0.125, pressure=si("6 bar"), angle=math.pi / 2)
    assert sheet["axial_force"] == printed("11.045 kN")
    # The book cuts 11.045 √2 = 15.620 short, to 15.61.
    assert sheet["thrust"] == printed("15.62 kN")
