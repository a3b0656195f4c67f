using System.Reflection;

namespace Gpu.Registration.Cli;

/// <summary>A command line for the help, without the leading "gpureg".</summary>
[AttributeUsage(AttributeTargets.Class, AllowMultiple = true, Inherited = false)]
internal sealed class ExampleAttribute(string arguments) : Attribute
{
    public string Arguments { get; } = arguments;
}

/// <summary>An option as a command's property or a method declares it. Help, the reference page, checks and reports all come from these.</summary>
/// <param name="Name">With its dashes, unless it is given by position.</param>
/// <param name="ValueType">Never a nullable type.</param>
/// <param name="Placeholder">What stands for its value in help.</param>
/// <param name="Help">What it does, with its default.</param>
internal sealed record OptionInfo(string Name, Type ValueType, string Placeholder, string Help)
{
    /// <summary>Null for a method's setting.</summary>
    public PropertyInfo? Property { get; private init; }

    /// <summary>The methods that take it; empty for a command's own option.</summary>
    public string[] Methods { get; private init; } = [];

    public bool IsForOnePair { get; private init; }

    public bool IsPositional => !Name.StartsWith('-');

    public bool IsFlag => ValueType == typeof(bool);

    public bool IsNumber => ValueType == typeof(int) || ValueType == typeof(double) || ValueType == typeof(IEnumerable<double>);

    public bool IsList => ValueType.IsGenericType;

    /// <summary>As in "--quality fast|balanced|best".</summary>
    public string Syntax =>
        (
            IsPositional || IsFlag
                ? Name
                : $"{Name} {(ValueType.IsEnum ? string.Join('|', Enum.GetNames(ValueType)).ToLowerInvariant() : Placeholder)}"
        ) + (IsList ? "..." : "");

    public string Expectation => MethodText.Expectation(ValueType);

    /// <summary>The command's own options first, then the shared ones, then the methods' settings that none of those hides.</summary>
    public static IEnumerable<OptionInfo> Of(Type command) =>
        Declared(command)
            .Concat(
                command.IsAssignableTo(typeof(MethodCommand))
                    ? MethodSettings().Where(option => !option.IsForOnePair || command == typeof(RegisterCommand))
                    : []
            )
            .DistinctBy(option => option.Name);

    /// <summary>Without the methods' settings.</summary>
    public static IEnumerable<OptionInfo> Declared(Type command)
    {
        foreach (PropertyInfo property in command.GetProperties())
        {
            if (property.GetCustomAttribute<BaseAttribute>() is not { } declared)
                continue;
            string name = declared is OptionAttribute option ? "--" + option.LongName : ((ValueAttribute)declared).MetaName;
            string placeholder =
                name == "--method" ? string.Join('|', MethodCatalogue.Methods.Select(method => method.Name)) : declared.MetaValue;
            string help = declared.HelpText + (declared.Required ? " Required." : "") + DefaultText(declared.Default);
            yield return new(name, Nullable.GetUnderlyingType(property.PropertyType) ?? property.PropertyType, placeholder, help)
            {
                Property = property,
            };
        }
    }

    /// <summary>The value as it would be typed; null when the option was not given and has no default.</summary>
    public string? Text(Command command) =>
        MethodText.Format(Property?.GetValue(command) is { } value && value is not false ? value : "") is { Length: > 0 } text
            ? text
            : null;

    private static string DefaultText(object? value) => value is null or false ? "" : $" Default: {MethodText.Format(value)}.";

    private static OptionInfo[] MethodSettings()
    {
        Dictionary<string, OptionInfo> options = [];
        foreach (RegistrationMethod method in MethodCatalogue.Methods)
        {
            foreach (MethodSetting setting in MethodCatalogue.SettingsOf(method))
            {
                OptionInfo option =
                    options.GetValueOrDefault(setting.Name)
                    ?? new(
                        "--" + setting.Name,
                        setting.ValueType,
                        setting.Placeholder,
                        setting.Description + DefaultText(setting.ValueIn(method))
                    );
                options[setting.Name] = option with { Methods = [.. option.Methods, method.Name], IsForOnePair = setting.IsForOnePair };
            }
        }

        return [.. options.Values];
    }
}
