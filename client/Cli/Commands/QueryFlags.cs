using System.CommandLine;
using CfdCluster.Core;
using CfdCluster.Core.Queries;
using CfdCluster.Inference;

namespace CfdCluster.Cli.Commands;

/// <summary>A command's flags for the options of a query.</summary>
internal sealed class QueryFlags
{
    private readonly Dictionary<string, Option> flags = [];
    private readonly Option<string[]> observe = new("--observe")
    {
        HelpName = "NAME=STATE",
        Description = "Fix a variable's state in every query; may be repeated",
    };

    /// <param name="command">Gets the flags.</param>
    /// <param name="kind">The kind of model, if the command has only one.</param>
    public QueryFlags(Command command, ModelKind? kind)
    {
        var kinds = kind is null ? ModelKinds.All : [kind];
        foreach (var (name, value, description) in OptionTable.Parameters(kinds))
        {
            flags[name] = value is null
                ? new Option<bool>($"--{name}") { Description = description }
                : new Option<string>($"--{name}") { HelpName = value, Description = description };
            command.Add(flags[name]);
        }
        if (Array.Exists(kinds, any => any.TakesEvidence))
            command.Add(observe);
        Columns = new(command);
    }

    public ColumnFlags Columns { get; }

    public string[] Observed(ParseResult parsed) => parsed.GetValue(observe) ?? [];

    public Query Read(ParseResult parsed, ModelKind kind) =>
        OptionTable.Read(kind, name => flags.GetValueOrDefault(name) switch
            {
                Option<string> text => parsed.GetValue(text),
                Option<bool> flag when parsed.GetValue(flag) => "true",
                _ => null,
            });
}
