namespace Gpu.Registration;

/// <summary>What a person decided after looking at a subject or a pair. It overrules the verdict, which is still reported.</summary>
public enum Review
{
    /// <summary>The verdict stands.</summary>
    None,

    /// <summary>Use it, whatever its verdict.</summary>
    Accept,

    /// <summary>Leave it out, whatever its verdict.</summary>
    Exclude,
}
