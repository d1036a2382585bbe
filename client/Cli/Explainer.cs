using CfdCluster.Cli.Backends;
using CfdCluster.Cli.Output;
using CfdCluster.Core.Queries;
using CfdCluster.Text;

namespace CfdCluster.Cli;

/// <summary>Prints each input's plan in place of its result.</summary>
internal static class Explainer
{
    public static async Task<int> Run(IBackend backend, InputFile inputs, Query query, bool isJson)
    {
        var local =
            backend as LocalBackend
            ?? throw new UsageException(
                "--explain plans in this process, so it does not go with a server; 'cfd model show' gives a server's estimate"
            );
        var status = ExitStatus.Answered;
        foreach (var (number, input, fault) in inputs.Lines)
        {
            try
            {
                var plan = await local.Explain(query with { Input = input ?? throw new InputException(fault!) });
                var facts = (number is null ? plan : $"line {number}\n{plan}")
                    .Split('\n')
                    .Select(line => line.Split(' ', 2))
                    .ToList();
                Terminal.Write(
                    isJson
                        ? $"{Json.ToText(writer => Write(writer, facts))}\n"
                        : $"{string.Join('\n', Columns.Align(facts))}\n"
                );
            }
            catch (CfdException failure)
            {
                Terminal.Error(InputException.Locate(failure.Message, inputs.Name, number));
                status = ExitStatus.Failed;
            }
        }
        Terminal.Flush();
        return status;
    }

    private static void Write(System.Text.Json.Utf8JsonWriter writer, List<string[]> facts)
    {
        writer.WriteStartObject();
        foreach (var fact in facts)
            writer.WriteString(fact[0], fact[1]);
        writer.WriteEndObject();
    }
}
