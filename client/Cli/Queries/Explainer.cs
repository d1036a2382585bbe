using System.Text.Json;
using CfdCluster.Cli.Flags;
using CfdCluster.Cli.Output;
using CfdCluster.Core.Queries;
using CfdCluster.Text;

namespace CfdCluster.Cli.Queries;

/// <summary>Prints each input's plan in place of its result.</summary>
internal static class Explainer
{
    public static async Task<int> Run(IBackend backend, InputFile inputs, Query query, bool isJson)
    {
        if (backend is not LocalBackend local)
        {
            throw new UsageException(
                "--explain plans in this process, so it does not go with a server; "
                    + "'cfd model show' gives a server's estimate"
            );
        }
        var status = ExitStatus.Answered;
        foreach (var (number, input, fault) in inputs.Lines)
        {
            try
            {
                if (input is null)
                    throw new InputException(fault!);
                var plan = await local.Explain(query with { Input = input });
                Print(number is null ? plan : $"line {number}\n{plan}", isJson);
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

    /// <summary>Each line of an explanation is one fact: a name, a space and a value.</summary>
    private static void Print(string explanation, bool isJson)
    {
        var facts = explanation.Split('\n').Select(line => line.Split(' ', 2)).ToList();
        var text = isJson ? Json.ToText(writer => WriteJson(writer, facts)) : string.Join('\n', Columns.Align(facts));
        Terminal.Write($"{text}\n");
    }

    private static void WriteJson(Utf8JsonWriter writer, List<string[]> facts)
    {
        writer.WriteStartObject();
        foreach (var fact in facts)
            writer.WriteString(fact[0], fact[1]);
        writer.WriteEndObject();
    }
}
