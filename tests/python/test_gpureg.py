"""The installed package, against phantoms whose true warp is known."""

import datetime
import gc
import html
import os
import signal
import subprocess
import sys

import gpureg
import nibabel
import numpy
import pytest


@pytest.fixture(scope="module")
def heads(tmp_path_factory):
    """The first is not warped. Their folder has a name that a shell would not survive."""
    folder = tmp_path_factory.mktemp("heads") / "a b; $(c) 'é'"
    for seed in range(3):
        options = ["--spacing", "5", "--warp", "4" if seed else "0", "--seed", str(seed + 1)]
        subprocess.run([sys.executable, "-m", "gpureg", "phantom", *options, "--out", folder / str(seed)], check=True)
    return [folder / str(seed) for seed in range(3)]


def voxels(path):
    return nibabel.load(path).get_fdata()


def agreement(found, truth):
    return numpy.mean((found.get_fdata() == truth)[truth > 0])


def test_change_gives_the_percent_by_year_of_a_head_that_shrank(heads):
    first = nibabel.load(heads[0] / "image.nii.gz")
    later = nibabel.Nifti1Image(first.get_fdata(), numpy.diag([0.99, 0.99, 0.99, 1]) @ first.affine)
    times = [datetime.date(2020, 1, 1), datetime.date(2022, 1, 1)]
    result = gpureg.change([first, later], times=times, labels=heads[0] / "labels.nii.gz", progress=False)
    assert result.verdict
    assert result.percents["whole"] == pytest.approx([0, -2.97], abs=0.2)
    assert result.percent_a_year[3] == pytest.approx(-1.5, abs=0.15)
    assert result.visits[1].difference().shape == result.visits[0].log_jacobian.shape == result.template.shape


def test_images_in_memory_register_and_the_warp_outlives_the_result(heads):
    fixed, moving = (nibabel.load(heads[i] / "image.nii.gz") for i in (1, 0))
    lines = []
    result = gpureg.register(fixed, nibabel.MGHImage.from_image(moving), progress=lines.append)
    assert result.verdict
    assert any("deformable" in line for line in lines)
    assert numpy.allclose(result.warped.affine, fixed.affine)
    assert (result.folder / "report.html").read_text(encoding="utf-8") in html.unescape(result._repr_html_())

    warp, folder = result.warp, result.folder
    del result
    gc.collect()
    labels, truth = voxels(heads[1] / "labels.nii.gz"), voxels(heads[1] / "true-warp.nii.gz")
    assert numpy.linalg.norm(warp.load().get_fdata() - truth, axis=-1)[labels > 0].mean() < 1.5
    assert agreement(gpureg.apply(heads[0] / "labels.nii.gz", fixed, warp, interpolation="label").image, labels) > 0.8
    del warp
    gc.collect()
    assert not folder.exists()


def test_an_atlas_labels_a_new_scan(heads):
    images = [nibabel.load(heads[0] / "image.nii.gz"), heads[1] / "image.nii.gz"]
    built = gpureg.atlas(images, labels=[head / "labels.nii.gz" for head in heads[:2]], quality="fast")
    assert [subject.id for subject in built.subjects] == ["subject-1", "image"]
    assert built.subjects[1].warped.shape == built.template.shape == built.labels.shape
    assert built.coverage.get_fdata().max() == 2
    assert all(0.9 < subject.measures["size"] < 1.1 and not subject.findings for subject in built.subjects)
    found = gpureg.segment(heads[2] / "image.nii.gz", built)
    assert found.verdict.grade == "good"
    assert agreement(found.image, voxels(heads[2] / "labels.nii.gz")) > 0.7
    grown = gpureg.atlas(nibabel.load(heads[2] / "image.nii.gz"), add_to=built, hold_template=True)
    assert [(subject.id, subject.in_template) for subject in grown.subjects[1:]] == [("image", True), ("subject-3", False)]
    assert grown.subjects[2].warped.shape == built.template.shape


def test_voters_learn_a_correction_and_label_several_scans(heads, tmp_path):
    table = tmp_path / "voters.csv"
    table.write_text(
        "id,image,labels,again\n"
        + "".join(f"{i},{h}/image.nii.gz,{h}/labels.nii.gz,{h}/image.nii.gz\n" for i, h in enumerate(heads))
    )
    scan, voters = nibabel.load(heads[0] / "image.nii.gz"), {"subjects": table, "quality": "fast"}
    correction = gpureg.learn_correction(tmp_path / "correction.bin", **voters)
    many = gpureg.segment_scans([scan], correction=correction, **voters)
    assert many.verdicts["scan-1"]
    assert agreement(many.labels("scan-1"), voxels(heads[0] / "labels.nii.gz")) > 0.8
    one = gpureg.segment(scan, channels={"again": scan}, **voters)
    assert one.volumes[0]["voxels"] == (one.image.get_fdata() == one.volumes[0]["label"]).sum()


def test_keywords_are_options_and_values_may_start_with_a_dash(heads):
    image = nibabel.load(heads[0] / "image.nii.gz")
    far = nibabel.Nifti1Image(numpy.ones((2, 2, 2), numpy.float32), nibabel.affines.from_matvec(numpy.eye(3), [900, 0, 0]))
    with pytest.warns(gpureg.GpuregWarning, match="nothing of the input lands"):
        assert (gpureg.apply(image, far, fill=-1024, threads=1).image.get_fdata() == -1024).all()


def test_a_symmetric_run_gives_the_other_orders_inverse(heads):
    first, second = (head / "image.nii.gz" for head in heads[:2])
    there, back = gpureg.register(first, second, symmetric=True), gpureg.register(second, first, symmetric=True)
    inside = voxels(heads[0] / "labels.nii.gz") > 0
    warp = there.warp.load().get_fdata()[inside]
    assert numpy.abs(warp).mean() > 0.5
    assert numpy.abs(warp - back.inverse_warp.load().get_fdata()[inside]).mean() < 0.001


def test_bad_input_raises_the_programs_message(heads, tmp_path):
    with pytest.raises(gpureg.InputError, match=r"absent\.nii: no such file$"):
        gpureg.register(heads[0] / "image.nii.gz", tmp_path / "absent.nii")
    with pytest.raises(ValueError, match="did you mean --stiffness"):
        gpureg.register("a", "b", stifness=2)
    with pytest.raises(gpureg.InputError, match="(?s)2 of 2 subjects.*a.nii.*b.nii"):
        gpureg.atlas(["a.nii", "b.nii"])
    with pytest.raises(TypeError, match="fixed-1"):
        gpureg.register(numpy.zeros((3, 3, 3)), "b")


def test_a_bad_verdict_warns_or_raises(heads):
    head = nibabel.load(heads[0] / "image.nii.gz")
    noise = nibabel.Nifti1Image(numpy.random.default_rng(1).random(head.shape, numpy.float32), head.affine)
    with pytest.warns(gpureg.GpuregWarning, match="the verdict is failed"):
        assert not gpureg.register(head, noise, method="rigid").verdict
    with pytest.raises(gpureg.GpuregError, match="the verdict is failed"):
        gpureg.register(head, noise, method="rigid", strict=True)


def test_ctrl_c_stops_an_atlas_which_then_resumes(heads, tmp_path):
    # A shell's background job starts with the signal ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)

    def interrupt(line):
        if "rigid" in line or "pose" in line:
            os.kill(os.getpid(), signal.SIGINT)

    images, lines = [head / "image.nii.gz" for head in heads], []
    with pytest.raises(KeyboardInterrupt):
        gpureg.atlas(images, tmp_path, progress=interrupt)
    assert not (tmp_path / "template.nii.gz").exists()
    # A program that was still running would hold the folder's lock.
    assert gpureg.atlas(images, tmp_path, progress=lines.append).verdict
    assert "continuing the run in this folder" in lines


def test_the_benchmark_reports_each_method_and_refuses_an_unknown_device():
    result = gpureg.benchmark(quick=True, device="cpu", progress=False)
    assert result
    assert result.report["devices"]["cpu"]["methods"]["lncc"]["sameBytes"]
    with pytest.raises(gpureg.InputError, match="tpu"):
        gpureg.benchmark(quick=True, device="tpu", progress=False)


def test_a_study_of_maps_in_memory_finds_its_planted_effect():
    random, ill, affine = numpy.random.default_rng(1), numpy.arange(14) % 2, numpy.diag([2, 2, 2, 1])
    values = random.normal(size=(14, 9, 8, 7)).astype("float32")
    values[:, 2:5, 2:5, 2:5] += 5 * ill[:, None, None, None]
    maps, mask = [nibabel.Nifti1Image(one, affine) for one in values], nibabel.Nifti1Image(numpy.ones_like(values[0]), affine)
    table = {"group": ["patient" if one else "control" for one in ill], "age": random.uniform(20, 80, 14)}
    found = gpureg.morphometry(maps=maps, mask=mask, table=table, test="group", covariates="age", smoothing=0, permutations=99)
    design = numpy.column_stack([ill, table["age"], numpy.ones(14)])
    effect = numpy.linalg.lstsq(design, values.reshape(14, -1), rcond=None)[0][0].reshape(9, 8, 7)
    assert abs(found.map("effect").get_fdata() - effect).max() < 1e-4
    assert (found.p.get_fdata()[2:5, 2:5, 2:5] < 0.05).all()
    assert abs(numpy.array(found.clusters[0]["peakRas"]) - 6).max() <= 2
    with pytest.raises(gpureg.InputError, match="differ in length"):
        gpureg.morphometry(maps=maps[1:], mask=mask, table=table, test="group")
