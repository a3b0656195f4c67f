namespace Gpu.Registration;

/// <summary>A setting of a method by name, as the command line and atlas.json know it.</summary>
public sealed class MethodSetting
{
    private readonly Func<RegistrationMethod, object?> get;
    private readonly Func<RegistrationMethod, object, RegistrationMethod> set;

    private MethodSetting(
        string name,
        string description,
        Type type,
        Func<RegistrationMethod, object?> get,
        Func<RegistrationMethod, object, RegistrationMethod> set
    ) =>
        (Name, Placeholder, Description, ValueType, this.get, this.set) = (
            name.Split(' ')[0],
            name.Split(' ').ElementAtOrDefault(1) ?? "",
            description,
            Nullable.GetUnderlyingType(type) ?? type,
            get,
            set
        );

    /// <summary>Such as "jacobian-min".</summary>
    public string Name { get; }

    /// <summary>What stands for the value in help, such as "MM"; empty for a flag or a choice.</summary>
    public string Placeholder { get; }

    /// <summary>What it does, in a sentence or two.</summary>
    public string Description { get; }

    /// <summary>The type of its value.</summary>
    public Type ValueType { get; }

    /// <summary>True when it describes one pair of images, as landmarks do, and so cannot serve a cohort or a series.</summary>
    public bool IsForOnePair { get; private set; }

    /// <summary>Its value in a method; null when that is left to the data or the quality.</summary>
    public object? ValueIn(RegistrationMethod method) => get(method);

    /// <summary>A copy of the method with another value, which must be of <see cref="ValueType"/>.</summary>
    public RegistrationMethod With(RegistrationMethod method, object value) => set(method, value);

    /// <summary>The name may be followed by a space and the placeholder.</summary>
    internal static MethodSetting Of<TMethod, T>(string name, string description, Func<TMethod, T> get, Func<TMethod, T, TMethod> set)
        where TMethod : RegistrationMethod =>
        new(name, description, typeof(T), method => get((TMethod)method), (method, value) => set((TMethod)method, (T)value));

    internal MethodSetting ForOnePair()
    {
        IsForOnePair = true;
        return this;
    }
}
