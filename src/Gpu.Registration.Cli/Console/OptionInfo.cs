using System.Reflection;

namespace Gpu.Registration.Cli;

/// <summary>Marks an option that only some methods take.</summary>
[AttributeUsage(AttributeTargets.Property)]
internal sealed class ForMethodAttribute(params MethodName[] methods) : Attribute
{
    public MethodName[] Methods { get; } = methods;
}

/// <summary>A command line for the help, without the leading "gpureg".</summary>
[AttributeUsage(AttributeTargets.Class, AllowMultiple = true, Inherited = false)]
internal sealed class ExampleAttribute(string arguments) : Attribute
{
    public string Arguments { get; } = arguments;
}

/// <summary>An option as its property declares it. Help, the reference page, checks and reports all come from these.</summary>
internal sealed record OptionInfo(PropertyInfo Property, BaseAttribute Declaration)
{
    public bool IsPositional => Declaration is ValueAttribute;

    public string Name => Declaration is OptionAttribute option ? "--" + option.LongName : ((ValueAttribute)Declaration).MetaName;

    public bool IsFlag => ValueType == typeof(bool);

    public bool IsNumber => ValueType == typeof(int) || ValueType == typeof(double);

    public bool IsList => ValueType == typeof(IEnumerable<string>);

    public MethodName[] Methods => Property.GetCustomAttribute<ForMethodAttribute>()?.Methods ?? [];

    /// <summary>As in "--quality fast|balanced|best".</summary>
    public string Syntax =>
        (IsPositional || IsFlag ? Name : $"{Name} {(ValueType.IsEnum ? string.Join('|', Choices) : Declaration.MetaValue)}")
        + (IsList ? "..." : "");

    public string Expectation =>
        ValueType.IsEnum ? "one of " + string.Join(", ", Choices)
        : ValueType == typeof(int) ? "a whole number"
        : "a number, with a decimal point";

    private Type ValueType => Nullable.GetUnderlyingType(Property.PropertyType) ?? Property.PropertyType;

    private IEnumerable<string> Choices => Enum.GetNames(ValueType).Select(name => name.ToLowerInvariant());

    /// <summary>The command's own options first, then the shared ones, then those of single methods.</summary>
    public static IEnumerable<OptionInfo> Of(Type command) =>
        command
            .GetProperties()
            .Select(property => new OptionInfo(property, property.GetCustomAttribute<BaseAttribute>()!))
            .Where(option => option.Declaration is not null)
            .OrderBy(option => option.Methods.Length > 0);

    /// <summary>The value as it would be typed; null when the option was not given and has no default.</summary>
    public string? Text(Command command) =>
        Property.GetValue(command) switch
        {
            null or false => null,
            true => "true",
            Enum choice => choice.ToString().ToLowerInvariant(),
            IEnumerable<string> list => list.Any() ? string.Join(' ', list) : null,
            object value => Invariant($"{value}"),
        };
}
