from trackproof_profiles.sensors.library import sensor_profiles


def test_a_key_in_another_case_still_replaces_the_one_that_it_inherits(tmp_path):
    (tmp_path / "own.toml").write_text(
        'Format = 1\nLike = "NAMUR"\n[Current]\nShort_Above_mA = 7\n'
    )
    (tmp_path / "neat.toml").write_text('format = 1\nlike = "namur"\ncurrent.short_above_ma = 7\n')
    profiles = sensor_profiles([tmp_path])
    assert profiles["own"].signal == profiles["neat"].signal != profiles["namur"].signal
