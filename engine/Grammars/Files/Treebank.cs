using System.Text.RegularExpressions;
using CfdCluster.Text;

namespace CfdCluster.Grammars.Files;

/// <summary>
/// Streams the trees of a file of Penn brackets, without traces or function tags, and with ROOT for an unlabelled root.
/// </summary>
internal static partial class Treebank
{
    private const int Deepest = 1000;

    /// <summary>
    /// The tree is null where the brackets hold no word, as <c>(())</c> does for a sentence with no parse.
    /// </summary>
    public static IEnumerable<(int Line, Tree? Tree)> Read(Stream stream, string name)
    {
        var open = new Stack<(string? Label, List<Tree> Children)>();
        var firstLine = 0;
        var nodes = 0;
        var wantsLabel = false;
        foreach (var (line, text, fault) in LineReader.Read(stream, name))
        {
            if (open.Count == 0 && (text ?? "").TrimStart() is ['#' or '*', ..])
                continue;
            for (
                var match = Piece().Match(text ?? throw new InputException(fault!, name, line));
                match.Success;
                match = match.NextMatch()
            )
            {
                var piece = match.Value;
                if (open.Count == 0)
                    (firstLine, nodes) =
                        piece == "("
                            ? (line, 0)
                            : throw new InputException(
                                $"expected '(' to start a tree, not {Wording.Quote(piece)}",
                                name,
                                line
                            );
                if (open.Count > Deepest || ++nodes > Limits.TreeNodes)
                    throw new InputException(
                        $"this tree is over {Deepest:N0} deep or {Limits.TreeNodes:N0} large, which is the limit",
                        name,
                        firstLine
                    );
                if (piece == "(")
                    open.Push((null, []));
                else if (piece != ")" && wantsLabel)
                    open.Push(open.Pop() with { Label = piece });
                else if (piece != ")")
                    open.Peek().Children.Add(Tree.Leaf(piece));
                else
                {
                    var (label, children) = open.Pop();
                    var tree =
                        label == "-NONE-" || children.Count == 0 ? null
                        : label is null && open.Count > 0
                            ? throw new InputException(
                                $"a bracket has no label; does the tree of line {firstLine} lack a ')'?",
                                name,
                                line
                            )
                        : label is null && children is [{ Label: "ROOT" or "TOP" } root] ? root
                        : Tree.Phrase(Plain(label ?? "ROOT"), children);
                    if (open.Count == 0)
                        yield return (firstLine, tree);
                    else if (tree is not null)
                        open.Peek().Children.Add(tree);
                }
                wantsLabel = piece == "(";
            }
        }
        if (open.Count > 0)
            throw new InputException("this tree lacks a ')'", name, firstLine);
    }

    /// <summary>
    /// NP-SBJ-1 and NP=2 are NP. A label that starts with a dash, such as -LRB-, has no tags, and nor has a binarised
    /// one.
    /// </summary>
    private static string Plain(string label) =>
        label[0] != '-' && !label.Contains('<') && label.AsSpan(1).IndexOfAny('-', '=') is >= 0 and var mark
            ? label[..(mark + 1)]
            : label;

    [GeneratedRegex(@"[()]|[^\s()]+")]
    private static partial Regex Piece();
}
