namespace Gpu.Registration.Tests;

/// <summary>What a scanner does to intensities must not reach the volumes that a warp to a template implies.</summary>
public class AtlasVolumeTests
{
    private static readonly Image Template = Truth.Head(3).Image;

    [Theory]
    [InlineData(-0.25)]
    [InlineData(0.25)]
    public void A_difference_in_contrast_is_matched_and_not_taken_for_a_bias(double lift)
    {
        using PreparedImage template = PreparedImage.Create(Devices.Cpu, Template, null, "template");
        using Volume values = Devices.Cpu.Upload(template.Pyramid.Finest.ToImage().With(v => (float)(v + lift * v * Math.Max(1 - v, 0))));
        using PreparedImage scan = template.WithValues(values.Copy());
        double Error(BrightnessModel model)
        {
            using var match = new BrightnessMatch(template, scan, Mapping.Identity, template.Grid.FinestSpacing / 2, model);
            using Volume matched = match.Applied(template.Pyramid.Finest).AddInPlace(values, -1);
            return Math.Sqrt(matched.Sum(matched));
        }

        Error(BrightnessModel.Usual with { ContrastPasses = 3 }).AssertBelow(0.5 * Error(BrightnessModel.Usual));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void A_patchy_bias_changes_volumes_less_than_by_a_plain_squared_difference(bool isWhole)
    {
        Image scan = Image.Of(Template.Grid, p => Template.At(p) * (1 + 0.08 * Math.Sin(p.X / 14) * Math.Cos(p.Y / 16 + p.Z / 20)));
        LnccTuning tuning = TemplateSettings.For(Quality.Balanced, isWhole);
        double Spread(LnccSettings settings)
        {
            var options = new RegistrationOptions { Method = new LnccMethod { Settings = settings } };
            Image jacobian = JacobianMap.OfVolumes(Devices.Cpu, Registrar.Register(Devices.Cpu, new(Template, scan), options).Warp);
            return Math.Sqrt(jacobian.Voxels.Where((_, i) => Template.Voxels[i] > 60).Average(j => Math.Pow(Math.Log(j), 2)));
        }

        Spread(tuning.Usual).AssertBelow(0.88 * Spread(tuning.Usual with { SsdSlack = 0, Brightness = BrightnessModel.Usual }));
    }
}
