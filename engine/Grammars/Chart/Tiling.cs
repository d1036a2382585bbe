using System.Text;
using CfdCluster.Core.Queries;

namespace CfdCluster.Grammars.Chart;

/// <summary>
/// Cuts a sentence into blocks of tokens. A tile is the spans that start in one block and end in another.
/// </summary>
internal sealed class Tiling
{
    /// <summary>
    /// Smaller tiles spend too much of their time copying their children, and shorter sentences gain nothing by tiles.
    /// </summary>
    private const int LeastUsefulBlock = 24,
        LeastUsefulBlockForOutside = 64,
        LeastTokensToTile = 128;

    private readonly int[] borders;

    public Tiling(SentenceProblem problem, Split split, bool sendsOutside)
    {
        var length = problem.Words.Length;
        var block = BlockLength(problem, split, sendsOutside);
        borders =
            block == 1 ? [.. Enumerable.Range(0, length + 1)]
            : block >= length ? [0, length]
            : ContentBorders(problem.Words, block);
        Tiles =
        [
            .. from distance in Enumerable.Range(0, Blocks)
            from first in Enumerable.Range(0, Blocks - distance)
            select (first, first + distance),
        ];
    }

    /// <summary>Each tile's blocks, the narrowest tiles first.</summary>
    public (int First, int Last)[] Tiles { get; }

    private int Blocks => borders.Length - 1;

    public Tile this[int subdiagram] =>
        new(
            borders[Tiles[subdiagram].First],
            borders[Tiles[subdiagram].First + 1],
            borders[Tiles[subdiagram].Last] + 1,
            borders[Tiles[subdiagram].Last + 1]
        );

    public static bool KeepsWhole(Sentence sentence, Split split) =>
        split.Operations >= Split.Auto.Operations && sentence.Tokens.Count < LeastTokensToTile;

    /// <summary>The narrower tiles that share this one's starts or its ends.</summary>
    public int[] Children(int subdiagram)
    {
        var (first, last) = Tiles[subdiagram];
        var children = new int[2 * (last - first)];
        for (var distance = 0; distance < last - first; distance++)
            (children[2 * distance], children[(2 * distance) + 1]) = (
                Subdiagram(first, distance),
                Subdiagram(last - distance, distance)
            );
        return children;
    }

    private static int BlockLength(SentenceProblem problem, Split split, bool sendsOutside)
    {
        var length = problem.Words.Length;
        var fewest = (int)Math.Ceiling(length / Math.Sqrt(2.0 * Split.MostSubdiagrams));
        var largest = (int)Math.Sqrt(Split.MostMessageBytes / (16.0 * Math.Max(1, problem.Labels.Length)));

        // A tile of two blocks has block² spans, each with about length / 3 splits of every pair.
        var wanted = Math.Sqrt(3.0 * split.Operations / ((double)length * Math.Max(1, problem.Usable.PairCount)));
        if (split.Operations >= Split.Auto.Operations)
        {
            wanted = Math.Max(wanted, sendsOutside ? LeastUsefulBlockForOutside : LeastUsefulBlock);
            if (length < Math.Max(LeastTokensToTile, 4 * wanted))
                return length;
        }
        return Math.Max(fewest, (int)Math.Min(wanted, largest));
    }

    /// <summary>
    /// A border falls where the hash of the two tokens around it is the least within half a block. It depends on nearby
    /// tokens alone, so most borders, and with them most tiles, survive an edit or an insertion elsewhere.
    /// </summary>
    private static int[] ContentBorders(string[] words, int block)
    {
        var reach = Math.Max(1, block / 2);
        var hashes = new uint[words.Length];
        for (var border = 1; border < words.Length; border++)
            hashes[border] = Hash($"{words[border - 1]} {words[border]}");
        List<int> borders = [0];
        for (var border = reach; border <= words.Length - reach; border++)
        {
            var gap = border - borders[^1];
            var nearby = hashes[Math.Max(1, border - reach)..Math.Min(words.Length, border + reach + 1)];
            if (gap >= block + reach || (gap > reach && hashes[border] == nearby.Min()))
                borders.Add(border);
        }
        return [.. borders, words.Length];
    }

    /// <summary>FNV-1a with a final mix. Unlike a string's hash code, it is the same in every process.</summary>
    private static uint Hash(string text)
    {
        var hash = Encoding.UTF8.GetBytes(text).Aggregate(2166136261u, (sum, next) => (sum ^ next) * 16777619u);
        return (hash ^ (hash >> 15)) * 2246822519u;
    }

    private int Subdiagram(int first, int distance) => (distance * Blocks) - (distance * (distance - 1) / 2) + first;
}
