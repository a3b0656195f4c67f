namespace Gpu.Registration;

/// <summary>Every registration method. Names, options, help and stored settings all follow from this list.</summary>
public static class MethodCatalogue
{
    /// <summary>Each method with its default settings. The first is the default method.</summary>
    public static IReadOnlyList<RegistrationMethod> Methods { get; } =
    [new LnccMethod(), new DemonsMethod(), new FlowMethod(), new BSplineMethod(), new IcpMethod(), new AffineMethod(), new RigidMethod()];

    /// <summary>The method of a name, in any case, with its default settings.</summary>
    /// <exception cref="InputException">There is none.</exception>
    public static RegistrationMethod Find(string name) =>
        Methods.FirstOrDefault(method => method.Name.Equals(name, StringComparison.OrdinalIgnoreCase))
        ?? throw new InputException("--method", $"it must be one of {string.Join(", ", Methods.Select(method => method.Name))}");

    /// <summary>A method's settings by name, in the order in which to apply them.</summary>
    public static IReadOnlyList<MethodSetting> SettingsOf(RegistrationMethod method) => method.NamedSettings();
}
