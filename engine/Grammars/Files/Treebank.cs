using System.Text.RegularExpressions;
using CfdCluster.Text;

namespace CfdCluster.Grammars.Files;

/// <summary>
/// Streams the trees of a file of Penn brackets, without traces or function tags, and with ROOT for an unlabelled root.
/// </summary>
internal sealed partial class Treebank(string file)
{
    private const int Deepest = 1000;

    private readonly Stack<OpenBracket> open = new();

    /// <summary>The line on which the current tree began.</summary>
    private int firstLine;

    /// <summary>The brackets, labels and words of the current tree so far.</summary>
    private int pieces;
    private bool expectsLabel;

    /// <summary>
    /// The tree is null where the brackets hold no word, as <c>(())</c> does for a sentence with no parse.
    /// </summary>
    public static IEnumerable<(int Line, Tree? Tree)> Read(Stream stream, string name) =>
        new Treebank(name).ReadTrees(stream);

    /// <summary>
    /// NP-SBJ-1 and NP=2 are NP. A label that starts with a dash, such as -LRB-, has no tags, and nor has a binarised
    /// one.
    /// </summary>
    private static string WithoutFunctionTags(string label)
    {
        if (label[0] == '-' || label.Contains('<'))
            return label;
        var mark = label.AsSpan(1).IndexOfAny('-', '=');
        return mark < 0 ? label : label[..(mark + 1)];
    }

    [GeneratedRegex(@"[()]|[^\s()]+")]
    private static partial Regex Piece();

    private static IEnumerable<string> Pieces(string text)
    {
        for (var match = Piece().Match(text); match.Success; match = match.NextMatch())
            yield return match.Value;
    }

    private IEnumerable<(int Line, Tree? Tree)> ReadTrees(Stream stream)
    {
        foreach (var (line, text, fault) in LineReader.Read(stream, file))
        {
            if (text is null)
                throw new InputException(fault!, file, line);
            var isComment = open.Count == 0 && text.TrimStart() is ['#' or '*', ..];
            if (isComment)
                continue;
            foreach (var piece in Pieces(text))
            {
                if (open.Count == 0)
                    BeginTree(piece, line);
                CountPiece();
                if (piece == "(")
                    open.Push(new(null, []));
                else if (piece != ")")
                    AddName(piece);
                else
                {
                    var tree = CloseBracket(line);
                    if (open.Count == 0)
                        yield return (firstLine, tree);
                    else if (tree is not null)
                        open.Peek().Children.Add(tree);
                }
                expectsLabel = piece == "(";
            }
        }
        if (open.Count > 0)
            throw new InputException("this tree lacks a ')'", file, firstLine);
    }

    private void BeginTree(string piece, int line)
    {
        if (piece != "(")
            throw new InputException($"expected '(' to start a tree, not {Wording.Quote(piece)}", file, line);
        firstLine = line;
        pieces = 0;
    }

    private void CountPiece()
    {
        pieces++;
        if (open.Count > Deepest || pieces > Limits.TreeNodes)
            throw new InputException(
                $"this tree is over {Deepest:N0} deep or {Limits.TreeNodes:N0} large, which is the limit",
                file,
                firstLine
            );
    }

    /// <summary>A name right after an opening bracket is its label, and any other is a word.</summary>
    private void AddName(string name)
    {
        if (expectsLabel)
            open.Push(open.Pop() with { Label = name });
        else
            open.Peek().Children.Add(Tree.Leaf(name));
    }

    /// <summary>The result is null for a trace, and for a bracket that holds nothing else.</summary>
    private Tree? CloseBracket(int line)
    {
        var (label, children) = open.Pop();
        if (label == "-NONE-" || children.Count == 0)
            return null;
        if (label is not null)
            return Tree.Phrase(WithoutFunctionTags(label), children);
        if (open.Count > 0)
            throw new InputException(
                $"a bracket has no label; does the tree of line {firstLine} lack a ')'?",
                file,
                line
            );
        return children is [{ Label: "ROOT" or "TOP" } root] ? root : Tree.Phrase("ROOT", children);
    }

    private readonly record struct OpenBracket(string? Label, List<Tree> Children);
}
