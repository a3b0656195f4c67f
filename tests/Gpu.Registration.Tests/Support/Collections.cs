// Much of a test is serial, such as compiling kernels or waiting for a program, so two classes run side by side.
[assembly: CollectionBehavior(MaxParallelThreads = 2)]

namespace Gpu.Registration.Tests;

/// <summary>The test classes that must not run beside certain others.</summary>
public static class Collections
{
    /// <summary>They share the accelerators of <see cref="Devices"/>, and a device serves one thread at a time.</summary>
    public const string Accelerators = "accelerators";

    /// <summary>ILGPU's CPU accelerator crawls when it has to share the cores.</summary>
    public const string Alone = "alone";

    [CollectionDefinition(Alone, DisableParallelization = true)]
    public class WithNothingBeside;
}
