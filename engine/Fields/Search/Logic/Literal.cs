namespace CfdCluster.Fields.Search.Logic;

/// <summary>A literal says that an atom is true or false. It is the number 2 × atom, plus 1 if it says true.</summary>
internal static class Literal
{
    public const int None = -1;

    public static int True(int atom) => (2 * atom) + 1;

    public static int False(int atom) => 2 * atom;

    public static int Not(int literal) => literal ^ 1;

    public static int Atom(int literal) => literal >> 1;

    public static bool SaysTrue(int literal) => (literal & 1) != 0;
}
