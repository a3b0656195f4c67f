using System.Reflection;
using System.Reflection.Metadata;
using System.Runtime.CompilerServices;
using System.Xml.Linq;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.CSharp.Syntax;

namespace Gpu.Registration.Tests;

/// <summary>The library's folders share one namespace, so the compiler cannot keep them in order. This does.</summary>
public class LayerTests
{
    /// <summary>Each may use only those before it. Methods stands for what all methods share; each method's own folder follows it.</summary>
    private static readonly string[] Order =
    [
        "Foundation",
        "Numerics",
        "Geometry",
        "Images",
        "Transforms",
        "Storage",
        "Decisions",
        "Devices",
        "Scheduling",
        "Operations",
        "Topology",
        "Preparation",
        "Intensity",
        "Shapes",
        "Metrics",
        "Assessment",
        "Methods",
        "Methods/",
        "Pipeline",
        "Change",
        "Statistics",
        "Phantoms",
        "Atlas",
        "Analysis",
        "Labelling",
        "Trials",
    ];

    private static readonly string Library = Path.Combine(Needs.Repository, "src", "Gpu.Registration");

    [Fact]
    public void A_folder_uses_only_those_before_it_and_no_method_uses_another() => Assert.Empty(Breaches());

    [Theory]
    [InlineData("Operations/Probe.cs", "class Probe { object Use(Level level) => level; }", "Level")]
    [InlineData("Devices/Probe.cs", "class Probe { object Use(Volume volume) => volume.Copy(); }", "Copy")]
    [InlineData("Methods/Lncc/Probe.cs", "class Probe { object Use() => new FlowMethod(); }", "FlowMethod")]
    public void A_breach_is_found(string file, string code, string name) =>
        Assert.Equal([$"{file} uses {name}"], Breaches(CSharpSyntaxTree.ParseText("namespace Gpu.Registration; " + code, path: file)));

    [Fact]
    public void The_command_line_sees_no_internals() =>
        Assert.All([typeof(IKernel), typeof(Registrar), typeof(ImageFile), typeof(RegisterJob)], type =>
            Assert.DoesNotContain(
                typeof(Cli.Program).Assembly.GetName().Name,
                type.Assembly.GetCustomAttributes<InternalsVisibleToAttribute>().Select(friend => friend.AssemblyName)
            )
        );

    [Fact]
    public void Workflows_uses_only_the_listed_internal_types()
    {
        string[] files = ["AtomicFile", "CacheFolder", "DecisionJson", "Json", "PartialFiles", "SharedFile"],
            shown =
            ["Curve", "DisplayWindow", "GridNotes", "JointHistogram", "Profiler", "RoundSummary", "Slices", "Total", "Entry", "VoxelBox"],
            running = ["DeviceCatalogue", "HostMemory", "JobSize", "MemoryEstimate", "Scheduler", "Turn", "Workers", "Workload"],
            atlases = ["AtlasExecution", "AtlasForecast", "AtlasOutputs", "AtlasWorkspace", "IRoundRunner", "PlannedAtlas"],
            finished = ["AtlasRecipe", "CohortRecord", "HeldAtlas", "SeriesTemplate", "SubjectView"],
            large = ["BlockCarrier", "LargeGrid", "Sides"],
            studies = ["AtlasMaps", "ObservedFit", "StudyReader", "StudyRun", "StudySubject"],
            others =
            ["Carrier", "ChainedTransform", "DecisionCatalogue", "DeviceRates", "MethodOutcome", "MethodTrial", "Trend", "VoterLibrary"];
        using FileStream stream = File.OpenRead(typeof(RegisterJob).Assembly.Location);
        using var workflows = new System.Reflection.PortableExecutable.PEReader(stream);
        MetadataReader metadata = workflows.GetMetadataReader();
        HashSet<string> used =
        [
            .. from type in metadata.TypeReferences.Select(metadata.GetTypeReference)
            where metadata.GetString(type.Namespace) is "Gpu.Registration" or ""
            select metadata.GetString(type.Name),
        ];
        IEnumerable<string> reached = typeof(Registrar)
            .Assembly.GetTypes()
            .Where(type => !type.IsVisible && type.Namespace == "Gpu.Registration" && used.Contains(type.Name))
            .Select(type => type.Name);
        Assert.Empty(reached.Except([.. files, .. shown, .. running, .. atlases, .. finished, .. large, .. studies, .. others]));
    }

    private static string Layer(SyntaxTree file) =>
        file.FilePath.Split('/') is ["Methods", string method, _, ..] ? "Methods/" + method : file.FilePath.Split('/')[0];

    private static int Rank(string layer) => Array.IndexOf(Order, layer.Contains('/', StringComparison.Ordinal) ? "Methods/" : layer);

    /// <summary>Of the library's files, or of one more that is compiled with them.</summary>
    private static List<string> Breaches(SyntaxTree? extra = null)
    {
        SyntaxTree[] files =
        [
            .. Directory
                .GetFiles(Library, "*.cs", SearchOption.AllDirectories)
                .Select(path => (Path: path, Name: Path.GetRelativePath(Library, path).Replace('\\', '/')))
                .Where(file => file.Name.Split('/')[0] is not ("obj" or "bin"))
                .Select(file => CSharpSyntaxTree.ParseText(File.ReadAllText(file.Path), path: file.Name)),
        ];
        Assert.All(files, file => Assert.True(Rank(Layer(file)) >= 0, $"{file.FilePath} lies in no layer"));
        CSharpCompilation compilation = Compile(extra is null ? files : [.. files, extra]);
        // Only the bodies of generated methods are missing; any other error would hide what a name refers to.
        Assert.DoesNotContain(compilation.GetDeclarationDiagnostics(), fault =>
            fault.Severity == DiagnosticSeverity.Error && fault.Id != "CS8795"
        );
        return
        [
            .. (extra is null ? files : [extra]).AsParallel().SelectMany(file => Breaches(compilation.GetSemanticModel(file))).Distinct(),
        ];
    }

    private static IEnumerable<string> Breaches(SemanticModel file) =>
        from name in file.SyntaxTree.GetRoot().DescendantNodes().OfType<SimpleNameSyntax>()
        let symbol = file.GetSymbolInfo(name).Symbol
        where symbol is not (null or INamespaceSymbol)
        let home = symbol.OriginalDefinition.Locations.FirstOrDefault()?.SourceTree
        where home is not null && Layer(home) != Layer(file.SyntaxTree) && Rank(Layer(home)) >= Rank(Layer(file.SyntaxTree))
        select $"{file.SyntaxTree.FilePath} uses {symbol.Name}";

    private static CSharpCompilation Compile(SyntaxTree[] files)
    {
        string[] implied =
        [
            "System",
            "System.Collections.Generic",
            "System.IO",
            "System.Linq",
            "System.Threading",
            "System.Threading.Tasks",
        ];
        IEnumerable<string> declared = XDocument
            .Load(Path.Combine(Library, "Gpu.Registration.csproj"))
            .Descendants("Using")
            .Select(item => (item.Attribute("Static") is null ? "" : "static ") + item.Attribute("Include")!.Value);
        IEnumerable<string> assemblies = ((string)AppContext.GetData("TRUSTED_PLATFORM_ASSEMBLIES")!)
            .Split(Path.PathSeparator)
            .Where(path =>
                !Path.GetFileName(path).StartsWith("gpu", StringComparison.OrdinalIgnoreCase) || path == typeof(IKernel).Assembly.Location
            );
        return CSharpCompilation.Create(
            "Gpu.Registration",
            [.. files, CSharpSyntaxTree.ParseText(string.Concat(implied.Concat(declared).Select(name => $"global using {name};")))],
            assemblies.Select(path => MetadataReference.CreateFromFile(path)),
            new(OutputKind.DynamicallyLinkedLibrary, allowUnsafe: true)
        );
    }
}
