using System.CommandLine;
using CfdCluster.Diagrams;
using CfdCluster.Fields;
using CfdCluster.Formats;

namespace CfdCluster.Cli.Commands;

internal sealed class InferCommand() : EvidenceCommand(
    "infer", "Query a Markov random field or a Bayesian network", ModelKind.Field, new("MODEL") { Description = "A UAI, BIF or XMLBIF file" });

internal sealed class DiagramCommand() : EvidenceCommand(
    "diagram", "Query a case-factor diagram that is written out", ModelKind.Diagram, new("FILE") { Description = "A .cfd file" });

/// <summary>A command whose inputs are evidence: one query, or one for each row of a file.</summary>
internal abstract class EvidenceCommand : QueryCommand
{
    private readonly ModelKind kind;
    private readonly Argument<string> file;
    private readonly Option<string[]> observe = new("--observe") { HelpName = "NAME=STATE", Description = "Fix a variable's state in every query; may be repeated" };
    private readonly Option<string> evidence = new("--evidence") { HelpName = "FILE", Description = "One query for each row or sample of a .csv, .evid or .jsonl; - is standard input" };

    protected EvidenceCommand(string name, string description, ModelKind kind, Argument<string> file) : base(name, description, kind)
    {
        (this.kind, this.file) = (kind, file);
        Add(file);
        Add(observe);
        Add(evidence);
    }

    protected override ModelSource LoadModel(ParseResult parsed) => new(kind, SourceFile.Load(parsed.File(file)!));

    protected override InputFile OpenInputs(ParseResult parsed, Model model, ModelSource source)
    {
        var always = new Evidence([.. (parsed.GetValue(observe) ?? []).Select(text => ReadObservation(text, model, source.File.Name))]);
        return parsed.GetValue(evidence) is { } path ? InputFile.Open(path, model, always) : InputFile.Of(always, source.File.Name);
    }

    /// <summary>Names and states may hold '=' themselves, so the split is where the left side is a variable.</summary>
    private static Observation ReadObservation(string text, Model model, string file)
    {
        var variables = model is Field field ? field.VariableIndex : ((Diagram)model).VariableIndex;
        var splits = Enumerable.Range(1, Math.Max(0, text.Length - 2)).Where(index => text[index] == '=').ToList();
        if (splits.Count == 0) throw new UsageException($"--observe takes NAME=STATE, not {Wording.Quote(text)}");
        var split = splits.FirstOrDefault(index => variables.TryFind(text[..index].Trim(), out _), model is Field ? splits[0] : splits[^1]);
        var observation = new Observation(text[..split].Trim(), text[(split + 1)..].Trim());
        try
        {
            if (model is Field known) known.Resolve(observation);
            else observation.Over(DiagramConditions.TruthValues, 2);
            return observation;
        }
        catch (InputException fault)
        {
            throw new InputException(fault.Cause, file);
        }
    }
}
