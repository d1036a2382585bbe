using System.Text.Json;
using CfdCluster.Fields;

namespace CfdCluster.Formats;

/// <summary>
/// All that reading inputs needs to know of a model. A server sends this, so that its clients need not compile the
/// model.
/// </summary>
internal sealed class Vocabulary(ModelKind kind, IReadOnlyList<Variable> variables, NameIndex? index = null)
{
    public ModelKind Kind { get; } = kind;

    /// <summary>None for a grammar.</summary>
    public IReadOnlyList<Variable> Variables { get; } = variables;

    public NameIndex Index { get; } = index ?? new([.. variables.Select(variable => variable.Name)]);

    /// <summary>The vocabulary as JSON, and a field's scopes, from which its graph can be drawn.</summary>
    public static byte[] Outline(Model model) =>
        Json.ToBytes(writer =>
            {
                writer.WriteStartObject();
                writer.WriteString("kind", model.Vocabulary.Kind.Name());
                writer.WriteList("variables", model.Vocabulary.Variables, variable =>
                {
                    writer.WriteStartObject();
                    writer.WriteString("name", variable.Name);
                    writer.WriteList("states", variable.States, writer.WriteStringValue);
                    writer.WriteEndObject();
                });
                writer.WriteList("scopes", (model as Field)?.Terms ?? [], term =>
                {
                    writer.WriteStartArray();
                    foreach (var variable in term.Table.Scope)
                        writer.WriteNumberValue(variable);
                    writer.WriteEndArray();
                });
                writer.WriteEndObject();
            })
            .ToArray();

    public static Vocabulary FromOutline(byte[] outline)
    {
        using var json = JsonDocument.Parse(outline);
        return new(
            ModelKinds.Read(json.RootElement.GetProperty("kind").GetString())!.Value,
            [
                .. json
                    .RootElement.GetProperty("variables")
                    .EnumerateArray()
                    .Select(variable => new Variable(
                        variable.GetProperty("name").GetString()!,
                        [.. variable.GetProperty("states").EnumerateArray().Select(state => state.GetString()!)]
                    )),
            ]
        );
    }

    public int Find(string variable) =>
        Index.TryFind(variable, out var found)
            ? found
            : throw new InputException(
                $"the model has no variable {Wording.Quote(variable)}; {Index.Suggest(variable)}"
            );

    /// <summary>
    /// Reads and checks <c>NAME=STATE</c> texts. Either side may hold '=' itself, so the split is where the left is a
    /// variable.
    /// </summary>
    public Evidence Observe(IEnumerable<string> texts) =>
        new([
            .. texts.Select(text =>
            {
                var splits = Enumerable
                    .Range(1, Math.Max(0, text.Length - 2))
                    .Where(position => text[position] == '=')
                    .ToList();
                if (Kind == ModelKind.Grammar)
                    throw new ParameterException("observe", "does not apply to a grammar");
                if (splits.Count == 0)
                    throw new ParameterException("observe", $"takes NAME=STATE, not {Wording.Quote(text)}");
                var split = splits.FirstOrDefault(
                    position => Index.TryFind(text[..position].Trim(), out _),
                    Kind == ModelKind.Field ? splits[0] : splits[^1]
                );
                var observation = new Observation(text[..split].Trim(), text[(split + 1)..].Trim());

                // A diagram has every variable: one that it does not mention is false.
                var states =
                    Kind == ModelKind.Field
                        ? Variables[Find(observation.Variable)].StateIndex
                        : Diagrams.DiagramConditions.TruthValues;
                observation.Over(states, states.Count);
                return observation;
            }),
        ]);
}
