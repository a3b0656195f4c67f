namespace Gpu.Registration.Workflows;

/// <summary>What the review page says of a heading that the pointer rests on.</summary>
internal static class ColumnMeanings
{
    /// <summary>Null for a column of the user's.</summary>
    public static string? Of(string column) =>
        column switch
        {
            "findings" => "The measures in which it lies too far from the other subjects",
            "oddness" => "How far its oddest measure lies from the other subjects'; a finding begins at 1",
            "similarity" => "Mean squared local correlation, from 0 to 1",
            "edge_agreement" => "How the edges line up: 1 for a copy, 0 by chance",
            "confirmed" => "The share of the match that an independent registration confirms; the middle counts most",
            "contradicted" => "The share in which an independent registration finds a better match",
            "misfit" => "The share of the tissue in its largest doubtful region",
            "size" => "Its lengths over the template's",
            "stretch" => "The linear stage's largest scale over its smallest",
            "coverage" => "The share of the template's tissue inside its field of view",
            "stray" => "The share of its tissue that lies outside the template's",
            "sharpness" => "From 0.33 for a smooth image; higher is sharper or noisier",
            "noise" => "The noise's standard deviation, as a share of bright tissue",
            "ghost" => "The strength of the clearest shifted copy of the image",
            "label_dice" => "Its labels' mean Dice with the majority's",
            "worst_label" => "By how much Dice its worst label falls short of the others' range",
            "labels_swapped" => "The share of labels whose place another of its labels takes",
            "label_edges" => "The image's contrast at its labels' boundaries; 1 is chance",
            "jacobian_min" => "The least volume ratio; at or under 0 the warp folds",
            "jacobian_max" => "The greatest volume ratio",
            "folded_voxels" => "Voxels where the warp turns inside out",
            _ => null,
        };
}
