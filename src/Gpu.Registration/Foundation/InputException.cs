namespace Gpu.Registration;

/// <summary>An input or option that cannot be used. The message names it and the cause, and is fit to show to a user.</summary>
public sealed class InputException : Exception
{
    /// <summary>Creates the exception.</summary>
    /// <param name="input">The file, image or option at fault.</param>
    /// <param name="cause">What is wrong with it.</param>
    /// <param name="inner">The failure that revealed it, if any.</param>
    public InputException(string input, string cause, Exception? inner = null)
        : base($"{input}: {cause}", inner) => (Input, Cause) = (input, cause);

    /// <summary>The file, image or option at fault.</summary>
    public string Input { get; }

    /// <summary>What is wrong with it.</summary>
    public string Cause { get; }

    /// <summary>True when a device is at fault, so that another one may do the same work.</summary>
    internal bool IsOfDevice { get; init; }

    /// <summary>A message's further lines are for the terminal alone: they can list a DICOM folder's series by their descriptions.</summary>
    internal static string ForReport(string message) => message.Split('\n')[0];

    internal static void Require(bool condition, string input, string cause)
    {
        if (!condition)
            throw new InputException(input, cause);
    }
}
