namespace Gpu.Registration;

internal static class ClusterFinder
{
    /// <summary>The places of each set that touch by faces and have one sign, the largest set first.</summary>
    /// <param name="mask">The places.</param>
    /// <param name="signOf">A place's; 0 for one that is in no set.</param>
    public static List<int[]> Find(StudyMask mask, Func<int, int> signOf)
    {
        // For each cell that is still to be visited, its place from 1, with its sign.
        var waiting = new int[mask.CellGrid.Count];
        foreach ((int place, int cell) in mask.Cells.Index())
            waiting[cell] = signOf(place) * (place + 1);
        (List<int[]> found, List<int> members, int[] steps) = ([], [], StudyMask.FaceSteps(mask.CellGrid));
        void Take(int cell)
        {
            members.Add(Math.Abs(waiting[cell]) - 1);
            waiting[cell] = 0;
        }

        foreach (int start in mask.Cells.Where(cell => waiting[cell] != 0))
        {
            int sign = Math.Sign(waiting[start]);
            members.Clear();
            Take(start);
            for (int i = 0; i < members.Count; i++)
            {
                foreach (int step in steps)
                {
                    if (Math.Sign(waiting[mask.Cells[members[i]] + step]) == sign)
                        Take(mask.Cells[members[i]] + step);
                }
            }

            found.Add([.. members]);
        }

        return [.. found.OrderByDescending(places => places.Length)];
    }
}
