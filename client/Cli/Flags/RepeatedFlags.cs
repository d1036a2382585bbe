using System.CommandLine;
using CfdCluster.Core.Queries;
using CfdCluster.Inference;

namespace CfdCluster.Cli.Flags;

/// <summary>
/// Lets a flag be given again, as by a script that adds to its caller's flags. The values of a list add up, and any
/// other flag takes its last value.
/// </summary>
internal static class RepeatedFlags
{
    public static void Allow(Command root)
    {
        var parameters = OptionTable.Parameters(ModelKinds.All).Append(CommonParameters.Ignore);
        var lists = parameters.Where(parameter => parameter.IsList).Select(list => $"--{list.Name}");
        Allow(root, [.. lists]);
    }

    private static void Allow(Command command, HashSet<string> lists)
    {
        foreach (var flag in command.Options.OfType<Option<string>>())
        {
            flag.Arity = ArgumentArity.OneOrMore;
            if (lists.Contains(flag.Name))
                flag.CustomParser = given => string.Join(',', given.Tokens.Select(token => token.Value));
            else
                flag.CustomParser = given => given.Tokens[^1].Value;
        }
        foreach (var subcommand in command.Subcommands)
            Allow(subcommand, lists);
    }
}
