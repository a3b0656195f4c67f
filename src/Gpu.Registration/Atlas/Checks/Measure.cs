namespace Gpu.Registration;

/// <summary>The names of a subject's measures, which are also columns of subjects.csv. The manual explains each.</summary>
internal static class Measure
{
    public const string Similarity = "similarity",
        Misfit = "misfit",
        Size = "size",
        Stretch = "stretch",
        Coverage = "coverage",
        Stray = "stray",
        Sharpness = "sharpness",
        Noise = "noise",
        Ghost = "ghost",
        LabelDice = "label_dice",
        WorstLabel = "worst_label",
        LabelsSwapped = "labels_swapped",
        LabelEdges = "label_edges";
}
