using System.Security.Cryptography;

namespace Gpu.Registration.Tests;

/// <summary>A test with a small labelled cohort on disk.</summary>
public abstract class CohortScratch : Scratch
{
    /// <summary>Writes phantoms under the given ids, and returns the path of their table.</summary>
    protected string Cohort(double spacing, params string[] ids) =>
        Save(
            "cohort.csv",
            "id,image,labels,group\n"
                + string.Concat(
                    ids.Select(
                        (id, i) =>
                        {
                            Save($"{i}.nii.gz", Truth.Warped(spacing, i + 1).Image);
                            Save($"{i}-labels.nii.gz", Truth.Warped(spacing, i + 1).Labels);
                            return $"{id},{i}.nii.gz,{i}-labels.nii.gz,{(i % 2 == 0 ? "even" : "odd")}\n";
                        }
                    )
                )
        );

    /// <summary>Three subjects, of which the first two have a column t2: the same head in another contrast, moved.</summary>
    protected void CohortWithChannel(double spacing, Affine moved)
    {
        Cohort(spacing, "s0", "s1", "s2");
        for (int i = 0; i < 2; i++)
            Save(
                $"{i}-t2.nii.gz",
                Phantom
                    .Create(new() { Spacing = spacing, Contrast = PhantomContrast.T2 }, Truth.Warped(spacing, i + 1).Warp)
                    .Image.MovedBy(moved)
            );
        Save("cohort.csv", "id,image,t2\ns0,0.nii.gz,0-t2.nii.gz\ns1,1.nii.gz,1-t2.nii.gz\ns2,2.nii.gz,\n");
    }

    protected string[] Atlas(string folder, params string[] options) =>
        ["atlas", "--subjects", At("cohort.csv"), "--out", At(folder), "--device", "cpu", .. options];

    /// <summary>Every file but the reports, which hold times, with a hash of its bytes.</summary>
    protected string[] Contents(string folder) =>
        [
            .. Directory
                .GetFiles(At(folder), "*", SearchOption.AllDirectories)
                .Where(path => Path.GetFileNameWithoutExtension(path) != "report")
                .Select(path => $"{Path.GetRelativePath(At(folder), path)} {Convert.ToHexString(SHA256.HashData(File.ReadAllBytes(path)))}")
                .Order(),
        ];

    /// <summary>Polls until a condition holds.</summary>
    protected static void Await(Func<bool> condition) =>
        Assert.True(
            SpinWait.SpinUntil(
                () =>
                {
                    Thread.Sleep(2);
                    return condition();
                },
                Hung
            )
        );

    /// <summary>Whether an atlas has begun a round, or finished.</summary>
    protected bool HasReached(string folder, int round) =>
        File.Exists(At($"{folder}/template.nii.gz"))
        || Enumerable.Range(round, 20).Any(later => File.Exists(At(Invariant($"{folder}/work/round-{later}"))));
}
