namespace Gpu.Registration.Cli;

internal enum MethodName
{
    Lncc,
    Affine,
    Rigid,
}

/// <summary>A verb that registers images, with the choice of method and each method's settings.</summary>
internal abstract class MethodCommand : ComputeCommand
{
    [Option("method", Default = MethodName.Lncc, HelpText = "How to register.")]
    public MethodName Method { get; set; }

    [Option("quality", Default = Quality.Balanced, HelpText = "The balance of time and accuracy.")]
    public Quality Quality { get; set; } = Quality.Balanced;

    [ForMethod(MethodName.Lncc)]
    [Option("stiffness", MetaValue = "X", HelpText = "Multiplies the smoothing of the field, from 0.25 to 8. Default: 1.")]
    public double? Stiffness { get; set; }

    /// <summary>The options that were given, or have a default, as they would be typed.</summary>
    public JsonObject OptionsAsJson() => new(OptionInfo.Of(GetType())
        .Where(option => option.Text(this) is not null && !option.IsPositional)
        .Select(option => KeyValuePair.Create(option.Name[2..], (JsonNode?)option.Text(this))));

    public RegistrationMethod CreateMethod()
    {
        foreach (OptionInfo option in OptionInfo.Of(GetType()).Where(option => option.Methods.Length > 0 && option.Text(this) is not null))
            InputException.Require(option.Methods.Contains(Method), option.Name, $"it goes only with --method {string.Join(" or ", option.Methods).ToLowerInvariant()}");
        RegistrationMethod method = Method switch
        {
            MethodName.Rigid => new RigidMethod(),
            MethodName.Affine => new AffineMethod(),
            _ => new LnccMethod { Stiffness = Stiffness ?? 1 },
        };
        method.Validate();
        return method;
    }
}
