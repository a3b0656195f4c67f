namespace Gpu.Registration;

/// <summary>How to show an image: the intensities that are black and white, and the box around its foreground.</summary>
internal sealed record DisplayWindow(float Black, float White, VoxelBox Box)
{
    /// <summary>White, as a normalised intensity: a little over the bright tissue, so that it keeps its texture.</summary>
    public const float Brightest = 1.1f;

    /// <summary>A dark object on a light ground is shown as it is.</summary>
    public static DisplayWindow Of(ImageSurvey survey) =>
        survey.Low < survey.High
            ? new(survey.Low, float.Lerp(survey.Low, survey.High, Brightest), survey.Box)
            : new(survey.High, survey.Low, survey.Box);

    /// <exception cref="InputException">The image is empty or constant.</exception>
    public static DisplayWindow Of(Image image, string role) => Of(ImageSurvey.Of(image, role));
}
