namespace Gpu.Registration.Tests;

/// <summary>Forecasts against what is really taken. The pool counts bytes, so nothing here depends on the machine.</summary>
public class MemoryTests
{
    [Theory]
    [InlineData("lncc", Quality.Balanced, DenseMetric.Auto, 1, false)]
    [InlineData("lncc", Quality.Fast, DenseMetric.Descriptor, 2, false)]
    [InlineData("lncc", Quality.Fast, DenseMetric.Intensity, 2, true)]
    [InlineData("demons", Quality.Fast, DenseMetric.Auto, 1, false)]
    [InlineData("flow", Quality.Balanced, DenseMetric.Auto, 1, false)]
    [InlineData("bspline", Quality.Fast, DenseMetric.Auto, 1, false)]
    [InlineData("icp", Quality.Fast, DenseMetric.Auto, 1, false)]
    public void The_real_peak_lies_between_the_estimates(string name, Quality quality, DenseMetric metric, int channels, bool hasMask)
    {
        (Image target, Image source) = (Truth.Warped(2).Image, Truth.Head(2).Image);
        RegistrationMethod method = name == "lncc" ? new LnccMethod { Metric = metric } : MethodCatalogue.Find(name);
        var problem = new RegistrationProblem(target, source)
        {
            Channels = channels == 1 ? [] : [new(target, source)],
            MovingMask = hasMask ? source.With(_ => 1) : null,
        };
        using Device device = HostDevice.Open(2);
        Registrar.Register(device, problem, new() { Method = method, Quality = quality });

        var size = new JobSize(ImageSurvey.Of(target, "").Box.Count, target.Grid, source.Grid, method, quality)
        {
            Channels = channels,
            HasMask = hasMask,
        };
        Assert.InRange(device.Pool.PeakBytes, 0.65 * MemoryEstimate.Least(device, size), 1.05 * MemoryEstimate.Most(device, size));
    }

    [Fact]
    public void Descriptors_that_the_run_chooses_itself_are_within_the_upper_estimate()
    {
        // Two anatomies get them at the best quality, at every level.
        (Image target, Image source) = (Truth.Warped(1.5).Image, Truth.Head(1.5).Image);
        var method = new LnccMethod { Settings = LnccSettings.For(Quality.Best) with { Iterations = (1, 1, 1), BothWays = (1, 1, 0) } };
        using Device device = HostDevice.Open(2);
        Registrar.Register(device, new(target, source), new() { Method = method, Quality = Quality.Best });
        var size = new JobSize(ImageSurvey.Of(target, "").Box.Count, target.Grid, source.Grid, method, Quality.Best);
        Assert.InRange((double)device.Pool.PeakBytes / MemoryEstimate.Most(device, size), 0.8, 1.02);
    }
}
