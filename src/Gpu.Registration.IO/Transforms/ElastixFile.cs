using System.Text.RegularExpressions;

namespace Gpu.Registration.IO;

/// <summary>One of elastix's TransformParameters files: entries of the form (Name values), for one step of a registration.</summary>
internal sealed partial class ElastixFile
{
    private readonly TextFields fields = new();

    public ElastixFile(string path)
    {
        (Path, string text, int end) = (path, TextFile.Read(path), 0);
        foreach (Match match in Entry().Matches(text))
        {
            end = match.Index + match.Length;
            if (match.Groups[1].Value is not { Length: > 0 } name)
                continue;
            InputFile.Require(fields[name] is null, $"its entry '{InputFile.Excerpt(name)}' appears twice");
            fields.Add(name, match.Groups[2].Value.Replace("\"", "", StringComparison.Ordinal).Trim());
        }

        InputFile.Require(
            text.AsSpan(end).IsWhiteSpace(),
            $"it is truncated or damaged at '{InputFile.Excerpt(text[end..].Trim())}'; elastix's entries have the form (Name values)"
        );
        InputFile.Require(
            fields["Transform"] is not null && fields["Registration"] is null,
            "it holds no result of elastix; give the TransformParameters file from its output folder"
        );
    }

    public string Path { get; }

    /// <summary>The name of the step before, as written; null for the first.</summary>
    public string? Initial =>
        (fields["InitialTransformParameterFileName"] ?? fields["InitialTransformParametersFileName"])
            is { } name
                and not "NoInitialTransform"
            ? name
            : null;

    /// <summary>The name of a file that holds this step's field, ITK transform or binary parameters; else null.</summary>
    public string? DataFile =>
        fields["Transform"] switch
        {
            "DeformationFieldTransform" => Text("DeformationFieldFileName"),
            "File" => Text("TransformFileName"),
            _ => IsSet("UseBinaryFormatForTransformationParameters") ? Text("TransformParameters") : null,
        };

    /// <summary>Whether its displacement is added to the step's before, and not applied after it.</summary>
    public bool IsAdded => Choice("HowToCombineTransforms", "Compose", "Add") == "Add";

    /// <summary>Whether elastix took both images' axes to be those of LPS, whatever their headers said.</summary>
    public bool IgnoresDirections => fields["UseDirectionCosines"] is not null && !IsSet("UseDirectionCosines");

    /// <summary>Null if the file does not say.</summary>
    public Grid? FixedGrid => fields["Size"] is null ? null : GridOf("");

    private int Dimensions =>
        fields.Whole("FixedImageDimension") is 2 or 3 && fields.Whole("FixedImageDimension") is { } n
            ? (int)n
            : throw new FormatException("its FixedImageDimension is missing, or neither 2 nor 3");

    public static bool Recognises(string start) => Start().IsMatch(start);

    /// <summary>This step alone.</summary>
    /// <param name="dataFile">Where <see cref="DataFile"/> was found.</param>
    public Transform Step(string? dataFile)
    {
        (string kind, int n) = (Text("Transform"), Dimensions);
        if (kind is "DeformationFieldTransform")
            return ImageFile.Load(dataFile!).ToField();
        if (kind is "File")
        {
            InputFile.Require(TransformFile.ChainOf(dataFile!) is [], "its TransformFileName is not a transform of ITK");
            return TransformFile.Read(dataFile!);
        }

        // Since version 5.1 it may hold a transform just as ITK's own files do.
        if (fields.Numbers(0, "ITKTransformParameters") is { } asInItk)
            return ItkTransforms.Of([new(ItkClass(kind, n), asInItk, fields.Numbers(0, "ITKTransformFixedParameters") ?? [])])[0];
        double[] parameters = dataFile is null ? Numbers("TransformParameters") : Binary(dataFile);
        if (kind is "BSplineTransform" or "RecursiveBSplineTransform")
        {
            InputFile.Require(!IsSet("UseCyclicTransform"), "its cyclic spline is not supported; make a field with transformix -def all");
            return new ControlPoints(GridOf("Grid"), parameters, (int)(fields.Whole("BSplineTransformSplineOrder") ?? 3)).AddedTo(null);
        }

        string itkClass = ItkClass(kind, n);
        double[] centre = kind == "TranslationTransform" ? [] : Numbers("CenterOfRotationPoint");
        return ItkParameters.ToTransform(
            new(itkClass, parameters, kind == "EulerTransform" && n == 3 && IsSet("ComputeZYX") ? [.. centre, 1] : centre)
        );
    }

    private static string ItkClass(string kind, int n) =>
        kind switch
        {
            "TranslationTransform" or "AffineTransform" or "BSplineTransform" => kind,
            "RecursiveBSplineTransform" => "BSplineTransform",
            "EulerTransform" => $"Euler{n}DTransform",
            "SimilarityTransform" => $"Similarity{n}DTransform",
            _ => throw new FormatException(
                $"its transform '{InputFile.Excerpt(kind)}' is not supported; make a field with transformix -def all"
            ),
        } + $"_double_{n}_{n}";

    private static double[] Binary(string path)
    {
        InputFile.Require(new FileInfo(path).Length <= int.MaxValue / 2, "its binary parameters are over 1 GB");
        return System.Runtime.InteropServices.MemoryMarshal.Cast<byte, double>(File.ReadAllBytes(path)).ToArray();
    }

    /// <summary>elastix lists the directions by columns, and a grid may start at an index other than 0.</summary>
    private Grid GridOf(string prefix)
    {
        int n = Dimensions;
        double[] Vector(string name) => Numbers(prefix + name) is { } values && values.Length == n ? values : throw Wrong(prefix + name);
        double[] columns = fields.Numbers(0, prefix + "Direction") ?? [.. ItkTransforms.PlainDirections(n)],
            index = fields[prefix + "Index"] is null ? new double[n] : Vector("Index");
        IEnumerable<double> rows =
            columns.Length == n * n ? columns.Select((_, i) => columns[i % n * n + i / n]) : throw Wrong(prefix + "Direction");
        Grid grid = ItkTransforms.GridOf([.. Vector("Size"), .. Vector("Origin"), .. Vector("Spacing"), .. rows], n);
        InputFile.Require(Array.TrueForAll(index, value => Math.Abs(value) < Grid.MaxVoxels), $"its {prefix}Index is damaged");
        Affine shift = Affine.Translation(Vector3D.Of(index.ElementAtOrDefault));
        return new(grid.SizeX, grid.SizeY, grid.SizeZ, grid.VoxelToWorld * shift) { Notes = grid.Notes };
    }

    private FormatException Wrong(string name) => new($"its entry '{name}' does not fit its {Dimensions} dimensions");

    private string Text(string name) => fields[name] ?? throw new FormatException($"it lacks the entry '{name}'");

    /// <summary>Commas are refused, since they may be decimal ones.</summary>
    private double[] Numbers(string name) =>
        Text(name).Contains(',', StringComparison.Ordinal)
            ? throw new FormatException($"its entry '{name}' holds a comma; elastix's numbers have decimal points, and spaces between them")
            : InputFile.Numbers(Text(name), $"its entry '{name}'");

    private bool IsSet(string name) => Choice(name, "false", "true") == "true";

    /// <summary>The first is the default.</summary>
    private string Choice(string name, params string[] choices) =>
        Array.Find(choices, choice => choice.Equals(fields[name] ?? choice, StringComparison.OrdinalIgnoreCase))
        ?? throw new FormatException($"its entry '{name}' must be {string.Join(" or ", choices)}");

    [GeneratedRegex("""\G\s*(?://[^\r\n]*|\(\s*(\w+)((?>"[^"\r\n]*"|[^"()]+)*)\))""")]
    private static partial Regex Entry();

    [GeneratedRegex(@"\A\s*(//|\(\s*[A-Za-z])")]
    private static partial Regex Start();
}
