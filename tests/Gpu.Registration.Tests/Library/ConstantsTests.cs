using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.CSharp.Syntax;

namespace Gpu.Registration.Tests;

/// <summary>No bare number lies on the default method's path.</summary>
public class ConstantsTests
{
    private static readonly string[] OnThePath =
    [
        "Images/Background.cs",
        "Operations/Fields.cs",
        "Operations/Pyramid.cs",
        "Operations/Unfolding.cs",
        "Preparation/",
        "Intensity/Shading.cs",
        "Metrics/",
        "Assessment/",
        "Methods/Motion.cs",
        "Methods/Linear/",
        "Methods/Search/",
        "Methods/Lncc/",
        "Pipeline/",
        "Change/",
    ];

    /// <summary>Their numbers are offsets in a kernel's records, or count a cube's faces.</summary>
    private static readonly string[] Layouts = ["Metrics/EdgeMatch.cs", "Metrics/SampleHistogram.cs", "Methods/Linear/Rotations.cs"];

    [Fact]
    public void Every_number_is_named_or_stands_in_a_stages_settings()
    {
        string library = Path.Combine(Needs.Repository, "src", "Gpu.Registration");
        Assert.Empty(
            from path in Directory.GetFiles(library, "*.cs", SearchOption.AllDirectories)
            let name = Path.GetRelativePath(library, path).Replace('\\', '/')
            where OnThePath.Any(part => name.StartsWith(part, StringComparison.Ordinal)) && !Layouts.Contains(name)
            where !name.EndsWith("Settings.cs", StringComparison.Ordinal)
            from number in Bare(File.ReadAllText(path))
            select $"{name}: {number}"
        );
    }

    [Fact]
    public void A_bare_limit_is_found() =>
        Assert.Equal(["0.85"], Bare("class A { const int B = 7; int C { get; } = 8; bool D(double x) => x / 2 + 1e-9 > 0.85; }"));

    /// <summary>Arithmetic needs small whole numbers, a half, percentages, and guards against dividing by zero.</summary>
    private static IEnumerable<string> Bare(string code) =>
        from literal in CSharpSyntaxTree.ParseText(code).GetRoot().DescendantNodes().OfType<LiteralExpressionSyntax>()
        where literal.IsKind(SyntaxKind.NumericLiteralExpression)
        where Convert.ToDouble(literal.Token.Value, null) is not (<= 1e-6 or 0.5 or 1 or 2 or 3 or 10 or 99 or 100)
        where !literal.Ancestors().Any(IsName)
        select literal.Token.Text;

    private static bool IsName(SyntaxNode node) =>
        node
            is LocalDeclarationStatementSyntax { IsConst: true }
                or EqualsValueClauseSyntax { Parent: PropertyDeclarationSyntax }
                or ArrowExpressionClauseSyntax { Parent: PropertyDeclarationSyntax, Expression: LiteralExpressionSyntax }
        || (node is FieldDeclarationSyntax field && field.Modifiers.Any(SyntaxKind.ConstKeyword))
        || (node is FieldDeclarationSyntax ramp && ramp.Declaration.Type.ToString() == nameof(Ramp));
}
