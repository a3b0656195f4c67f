namespace Gpu.Registration;

/// <summary>How to register.</summary>
public sealed record RegistrationOptions
{
    /// <summary>The method and its settings.</summary>
    public RegistrationMethod Method { get; init; } = new LnccMethod();

    /// <summary>The balance of time and accuracy.</summary>
    public Quality Quality { get; init; } = Quality.Balanced;

    /// <summary>The linear stage before a deformable method. By default it is affine, or none when an initial transform is given.</summary>
    public LinearModel? Linear { get; init; }

    /// <summary>Whether to search for large motion before a deformable method.</summary>
    public SearchMode Search { get; init; }

    /// <summary>Registers in both directions and takes the mean, so that exchanging the images exchanges the warp and its inverse. It takes about twice as long.</summary>
    public bool Symmetric { get; init; }

    /// <summary>An earlier run's decisions, to be taken over. Any that are left out are made from the images.</summary>
    public IReadOnlyList<Decision> Decisions { get; init; } = [];
}
