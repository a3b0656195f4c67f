namespace Gpu.Registration;

/// <summary>The one setting that the methods which smooth their field have in common.</summary>
internal static class StiffnessSetting
{
    public static MethodSetting Of<TMethod>(Func<TMethod, double> get, Func<TMethod, double, TMethod> set)
        where TMethod : RegistrationMethod =>
        MethodSetting.Of("stiffness X", "Multiplies the smoothing of the field, from 0.25 to 8.", get, set);

    public static void Validate(double stiffness) =>
        InputException.Require(stiffness is >= 0.25 and <= 8, "stiffness", "it must lie between 0.25 and 8");
}
