"""What a load variable can be, and what a look-up table can give. Each name has its unit."""

# A look-up table has an axis for some of these. A location says which variable feeds each.
QUANTITIES = {
    "sea_level": "m",
    "lake_level": "m",
    "discharge": "m3 s-1",
    "wind_speed": "m s-1",
    "wave_height": "m",
    "wave_period": "s",
    "surge_duration": "h",
    "surge_phase": "h",
    "prediction_error": "m",
    # Standard normals, for official tables that hold the statistics themselves.
    "level_u": "1",
    "uncertainty_u": "1",
    "height_u": "1",
    "period_u": "1",
}
SLOW_QUANTITIES = ("lake_level", "discharge")

LEVEL = "water_level"  # At the location itself: the result of one table, and an axis of the other.
WAVES = ("hm0", "tm10", "tp", "wave_direction")
AXES = (LEVEL, *QUANTITIES)
UNITS = QUANTITIES | {LEVEL: "m", "hm0": "m", "tm10": "s", "tp": "s", "wave_direction": "degree"}

PEAK_TO_SPECTRAL_PERIOD = 1.1  # Tp / Tm-1,0
