namespace Gpu.Registration.Cli;

internal enum MethodName
{
    Lncc,
    Demons,
    Flow,
    Bspline,
    Icp,
    Affine,
    Rigid,
}

internal enum QuadraticTerms
{
    Data,
    Smoothness,
    Both,
}

/// <summary>A verb that registers images, with the choice of method and each method's settings.</summary>
internal abstract class MethodCommand : ComputeCommand
{
    [Option("method", Default = MethodName.Lncc, HelpText = "How to register.")]
    public MethodName Method { get; set; }

    [Option("quality", Default = Quality.Balanced, HelpText = "The balance of time and accuracy.")]
    public Quality Quality { get; set; } = Quality.Balanced;

    [ForMethod(MethodName.Lncc, MethodName.Demons)]
    [Option("stiffness", MetaValue = "X", HelpText = "Multiplies the smoothing of the field, from 0.25 to 8. Default: 1.")]
    public double? Stiffness { get; set; }

    [ForMethod(MethodName.Demons)]
    [Option("intensity", HelpText = "How the intensities relate: the same, by one polynomial, or by two. Default: auto.")]
    public IntensityModel? Intensity { get; set; }

    [ForMethod(MethodName.Demons)]
    [Option("degree", MetaValue = "N", HelpText = "The degree of the polynomials, up to 20. Default: 12.")]
    public int? Degree { get; set; }

    [ForMethod(MethodName.Demons)]
    [Option("inlier-fraction", MetaValue = "X", HelpText = "The share of voxels taken to match already, from 0.5 to 1. Default: 0.8.")]
    public double? InlierFraction { get; set; }

    [ForMethod(MethodName.Demons)]
    [Option("paper-schedule", HelpText = "Run the paper's 128, 32 and 8 additive iterations, whatever the quality.")]
    public bool PaperSchedule { get; set; }

    [ForMethod(MethodName.Flow)]
    [Option("alpha", MetaValue = "X", HelpText = "The weight of smoothness, for intensities from 0 to 1. Default: 0.008.")]
    public double? Alpha { get; set; }

    [ForMethod(MethodName.Flow)]
    [Option(
        "trend",
        MetaValue = "VOXELS",
        HelpText = "The sigma of the field's local mean, which costs no smoothness; the paper has 0. Default: 2."
    )]
    public double? Trend { get; set; }

    [ForMethod(MethodName.Flow)]
    [Option("data-sigma", MetaValue = "X", HelpText = "The intensity difference from which a voxel is an outlier. Default: 0.6.")]
    public double? DataSigma { get; set; }

    [ForMethod(MethodName.Flow)]
    [Option(
        "smoothness-sigma",
        MetaValue = "VOXELS",
        HelpText = "The difference between neighbouring vectors from which the field may tear. Default: 1."
    )]
    public double? SmoothnessSigma { get; set; }

    [ForMethod(MethodName.Flow)]
    [Option("quadratic", HelpText = "Make a term quadratic instead of robust.")]
    public QuadraticTerms? Quadratic { get; set; }

    [ForMethod(MethodName.Flow)]
    [Option("coarsest-grid", MetaValue = "LEVEL", HelpText = "Each resolution starts with cubes of 2^LEVEL voxels a side. Default: 4.")]
    public int? CoarsestGrid { get; set; }

    [ForMethod(MethodName.Flow)]
    [Option("finest-grid", MetaValue = "LEVEL", HelpText = "And ends with these. Default: 2, or 1 with --quality best.")]
    public int? FinestGrid { get; set; }

    [ForMethod(MethodName.Bspline)]
    [Option(
        "jacobian-min",
        MetaValue = "X",
        HelpText = "The least Jacobian determinant of the deformable part, after the linear stage. Default: 0.1."
    )]
    public double? JacobianMin { get; set; }

    [ForMethod(MethodName.Bspline)]
    [Option("jacobian-max", MetaValue = "X", HelpText = "The greatest. Default: 10.")]
    public double? JacobianMax { get; set; }

    [ForMethod(MethodName.Bspline)]
    [Option("constraint", HelpText = "Where those bounds hold. Default: continuous.")]
    public JacobianConstraint? Constraint { get; set; }

    [ForMethod(MethodName.Bspline)]
    [Option("cost", HelpText = "What to minimise; corrected is for other modalities. Default: squared.")]
    public SplineCost? Cost { get; set; }

    [ForMethod(MethodName.Bspline)]
    [Option("node-spacing", MetaValue = "VOXELS", HelpText = "The finest scale's cells: a power of two. Default: 4.")]
    public int? NodeSpacing { get; set; }

    [ForMethod(MethodName.Bspline)]
    [Option("membrane", MetaValue = "X", HelpText = "The weight of a membrane energy; the paper has 0. Default: 0.003.")]
    public double? Membrane { get; set; }

    [ForMethod(MethodName.Icp)]
    [Option("model", HelpText = "The last class of transform. Default: spline.")]
    public IcpModel? Model { get; set; }

    [ForMethod(MethodName.Icp)]
    [Option("correction", HelpText = "The intensity function; polynomial, spline and rbf are bias fields. Default: polynomial.")]
    public IntensityFunction? Correction { get; set; }

    [ForMethod(MethodName.Icp)]
    [Option("bias-degree", MetaValue = "N", HelpText = "The degree of a polynomial bias field, up to 4. Default: 2.")]
    public int? BiasDegree { get; set; }

    [ForMethod(MethodName.Icp)]
    [Option("points", MetaValue = "N", HelpText = "The most points that describe an image. Default: by the quality.")]
    public int? Points { get; set; }

    [ForMethod(MethodName.Icp)]
    [Option("epsilon", MetaValue = "VOXELS", HelpText = "Blocks that a hyperplane fits this well stay whole. Default: 0.1.")]
    public double? Epsilon { get; set; }

    [ForMethod(MethodName.Icp)]
    [Option("block-error", HelpText = "How that fit is measured. Default: max.")]
    public BlockError? BlockError { get; set; }

    [ForMethod(MethodName.Icp)]
    [Option(
        "intensity-weight",
        MetaValue = "VOXELS",
        HelpText = "The distance that counts as much as the whole range of intensities. Default: 20."
    )]
    public double? IntensityWeight { get; set; }

    [ForMethod(MethodName.Icp)]
    [Option("gradient", HelpText = "Weigh points by their gradient, match gradients too (7-D points), or both. Default: weight.")]
    public GradientUse? Gradient { get; set; }

    [ForMethod(MethodName.Icp)]
    [Option(
        "confidence",
        MetaValue = "P",
        HelpText = "Reject matches outside this quantile of the chi-squared test; 1 keeps all. Default: 0.999."
    )]
    public double? Confidence { get; set; }

    [ForMethod(MethodName.Icp)]
    [Option("control-points", MetaValue = "N", HelpText = "The spline's control points along the longest side. Default: 40.")]
    public int? ControlPoints { get; set; }

    [ForMethod(MethodName.Icp)]
    [Option("bending", MetaValue = "X", HelpText = "Multiplies the weight of the bending energy. Default: 1.")]
    public double? Bending { get; set; }

    /// <summary>The options that were given, or have a default, as they would be typed.</summary>
    public JsonObject OptionsAsJson() =>
        new(
            OptionInfo
                .Of(GetType())
                .Where(option => option.Text(this) is not null && !option.IsPositional)
                .Select(option => KeyValuePair.Create(option.Name[2..], (JsonNode?)option.Text(this)))
        );

    public RegistrationMethod CreateMethod()
    {
        foreach (OptionInfo option in OptionInfo.Of(GetType()).Where(option => option.Methods.Length > 0 && option.Text(this) is not null))
            InputException.Require(
                option.Methods.Contains(Method),
                option.Name,
                $"it goes only with --method {string.Join(" or ", option.Methods).ToLowerInvariant()}"
            );
        RegistrationMethod method = Adapted(
            Method switch
            {
                MethodName.Rigid => new RigidMethod(),
                MethodName.Affine => new AffineMethod(),
                MethodName.Demons => Configured(new DemonsMethod()),
                MethodName.Flow => Configured(new FlowMethod()),
                MethodName.Bspline => Configured(new BSplineMethod()),
                MethodName.Icp => Configured(new IcpMethod()),
                _ => new LnccMethod { Stiffness = Stiffness ?? 1 },
            }
        );
        method.Validate();
        return method;
    }

    /// <summary>Adds the settings that make sense for this verb only.</summary>
    protected virtual RegistrationMethod Adapted(RegistrationMethod method) => method;

    private DemonsMethod Configured(DemonsMethod defaults) =>
        defaults with
        {
            Intensity = Intensity ?? defaults.Intensity,
            Degree = Degree ?? defaults.Degree,
            InlierFraction = InlierFraction ?? defaults.InlierFraction,
            PaperSchedule = PaperSchedule,
            Stiffness = Stiffness ?? defaults.Stiffness,
        };

    private FlowMethod Configured(FlowMethod defaults) =>
        defaults with
        {
            Alpha = Alpha ?? defaults.Alpha,
            Trend = Trend ?? defaults.Trend,
            DataSigma = Quadratic is QuadraticTerms.Data or QuadraticTerms.Both ? double.PositiveInfinity : DataSigma ?? defaults.DataSigma,
            SmoothnessSigma = Quadratic is QuadraticTerms.Smoothness or QuadraticTerms.Both
                ? double.PositiveInfinity
                : SmoothnessSigma ?? defaults.SmoothnessSigma,
            CoarsestGrid = CoarsestGrid ?? Math.Max(defaults.CoarsestGrid, FinestGrid ?? 0),
            FinestGrid = FinestGrid,
        };

    private BSplineMethod Configured(BSplineMethod defaults) =>
        defaults with
        {
            JacobianMin = JacobianMin ?? defaults.JacobianMin,
            JacobianMax = JacobianMax ?? defaults.JacobianMax,
            Constraint = Constraint ?? defaults.Constraint,
            Cost = Cost ?? defaults.Cost,
            NodeSpacing = NodeSpacing ?? defaults.NodeSpacing,
            Smoothness = Membrane ?? defaults.Smoothness,
        };

    private IcpMethod Configured(IcpMethod defaults) =>
        defaults with
        {
            Model = Model ?? defaults.Model,
            Intensity = Correction ?? defaults.Intensity,
            BiasDegree = BiasDegree ?? defaults.BiasDegree,
            Points = Points,
            Epsilon = Epsilon ?? defaults.Epsilon,
            BlockError = BlockError ?? defaults.BlockError,
            IntensityWeight = IntensityWeight ?? defaults.IntensityWeight,
            Gradient = Gradient ?? defaults.Gradient,
            Confidence = Confidence ?? defaults.Confidence,
            ControlPoints = ControlPoints ?? defaults.ControlPoints,
            Smoothness = Bending ?? defaults.Smoothness,
        };
}
