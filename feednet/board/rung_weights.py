"""The weights of a rung's junction. benchmarks/fits/fit_ladders.py writes this file."""

RUNG_WEIGHTS: dict[str, dict[str, tuple[float, ...]]] = {
    "stem": {  # shift, excess
        "1": (0.2065, -0.0728),
        "permittivity": (0.1252, -0.0119),
        "thickness": (-0.2936, 0.0122),
        "stem": (0.0917, -0.1118),
        "stem × thickness": (0.1041, -0.1678),
        "arms": (0.0922, -0.1680),
        "arms × thickness": (-0.0088, 0.1255),
        "narrow": (-0.4716, -0.1206),
        "narrow × thickness": (-0.0600, 0.0750),
        "contrast": (0.1530, -0.2005),
        "contrast × thickness": (0.1348, 0.0699),
    },
    "arm": {  # shift, excess, turns
        "1": (0.2747, -0.4637, -0.3916),
        "permittivity": (-0.0536, 0.0694, 0.0296),
        "thickness": (0.1571, -0.4933, -0.1693),
        "stem": (-0.0946, 0.0677, 0.0011),
        "stem × thickness": (-0.0391, -0.0050, -0.0013),
        "arm": (0.0838, 0.0227, 0.0777),
        "arm × thickness": (0.2119, 0.0330, 0.0204),
        "other_arm": (-0.1762, 0.1380, 0.0072),
        "other_arm × thickness": (-0.2686, 0.1849, 0.0517),
        "narrow": (-0.0386, 0.1998, 0.4538),
        "narrow × thickness": (0.1370, -0.4656, 0.0171),
        "contrast": (0.3812, 0.0687, 0.0617),
        "contrast × thickness": (0.1999, 0.3812, -0.0793),
    },
}
