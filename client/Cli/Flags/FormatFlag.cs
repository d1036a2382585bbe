using System.CommandLine;
using CfdCluster.Cli.Output;
using CfdCluster.Core;
using CfdCluster.Core.Queries;

namespace CfdCluster.Cli.Flags;

/// <summary>The flag that chooses how results are written.</summary>
internal sealed class FormatFlag
{
    private static readonly string[] CommonFormats = ["text", "json", "csv"];

    private readonly Option<string> format;

    /// <param name="command">Gets the flag.</param>
    /// <param name="kind">The kind of model, if the command has only one.</param>
    public FormatFlag(Command command, ModelKind? kind)
    {
        format = Flag.WithValue("format", string.Join('|', Formats(kind)), "The form of the results [default: text]");
        command.Add(format);
    }

    /// <summary>Checks the flag at once. The writer itself can be made only when the model has been read.</summary>
    public Func<Vocabulary, IResultWriter> Read(ParseResult parsed, ModelKind kind, Query query)
    {
        var name = Name(parsed, kind);
        if (name == "json")
            return _ => new JsonWriter();
        if (name == "text")
            return _ => kind.BriefText(query) is { } brief ? new PlainWriter(brief) : new ReportWriter();
        if (query.Options is not { Top: 0, Samples: 0 })
            throw new UsageException("only text and JSON have a place for --top and --sample");
        if (name == "csv")
        {
            if (!query.Asks(Tasks.Marginals))
                throw new UsageException("CSV holds marginals, so --task must have them");
            return _ => new CsvWriter();
        }
        var own = kind.Formats.First(known => known.Name == name);
        if (own.Objection(query) is { } objection)
            throw new UsageException(objection);
        return vocabulary => new PlainWriter(own.Start(vocabulary, query));
    }

    public bool IsJson(ParseResult parsed) => Name(parsed, null) == "json";

    /// <summary>Only a format of one kind's own is given the model's names.</summary>
    public bool NeedsVocabulary(ParseResult parsed) => !CommonFormats.Contains(Name(parsed, null));

    private static string[] Formats(ModelKind? kind)
    {
        var own = kind?.Formats ?? ModelKinds.All.SelectMany(any => any.Formats);
        return [.. CommonFormats.Union(own.Select(known => known.Name))];
    }

    private string Name(ParseResult parsed, ModelKind? kind) => parsed.Given(format)?.Choice(Formats(kind)) ?? "text";
}
