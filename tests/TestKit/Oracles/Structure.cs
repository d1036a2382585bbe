namespace CfdCluster.TestKit;

/// <summary>
/// One tree or assignment: its text as a result would show it, its log weight, and the marginals that it counts toward.
/// </summary>
internal sealed record Structure(string Text, double Log, string[] Parts);
