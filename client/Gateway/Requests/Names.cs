using System.Text.RegularExpressions;
using CfdCluster.Core;
using CfdCluster.Text;

namespace CfdCluster.Gateway.Requests;

/// <summary>Checks the names that users give to models and tenants. Each method returns a name that passes.</summary>
internal static partial class Names
{
    public static string Check(string name)
    {
        if (Pattern().IsMatch(name))
            return name;
        throw new InputException(
            "a name is up to 64 letters, digits, dots, dashes and underscores, and starts with a letter or digit; "
                + $"{Wording.Quote(name)} is not one"
        );
    }

    public static string CheckForNewVersion(string name)
    {
        const string Reserved = ModelSource.UnnamedPrefix;
        if (Check(name).StartsWith(Reserved, StringComparison.OrdinalIgnoreCase))
            throw new InputException($"names that start with '{Reserved}' are for models that are sent without one");
        return name;
    }

    [GeneratedRegex(@"\A[A-Za-z0-9][A-Za-z0-9._-]{0,63}\z")]
    private static partial Regex Pattern();
}
