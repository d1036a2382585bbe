using CfdCluster.Client;
using CfdCluster.Grammars;

namespace CfdCluster.Cli.Tests;

[Collection(nameof(Processes))]
public class LearningCommandTests
{
    [Fact]
    public async Task A_treebank_becomes_a_grammar_that_is_parsed_with_and_scored()
    {
        using var folder = new ScratchFolder();
        var gold = folder.Write(
            "gold.ptb",
            string.Concat((await Cfd.Run("parse english.pcfg sentences.txt")).Lines.Select(tree => $"( {tree} )\n"))
        );
        Assert.Equal(0, (await Cfd.Run($"induce {gold} --unknown-below 0 --output {folder.Path}/g.rules")).Exit);
        foreach (var decoder in (string[])["viterbi", "max-recall"])
        {
            var trees = await Cfd.Run($"parse {folder.Path}/g.rules sentences.txt --unbinarize --decode {decoder}");
            Assert.Contains(
                "\"f1\":1,\"coverage\":1",
                (await Cfd.Run($"eval {gold} - --format json", trees.Output)).Output
            );
        }
    }

    [Fact]
    public async Task An_id_is_carried_into_a_table_that_a_spreadsheet_will_not_run()
    {
        var run = await Cfd.Run(
            "infer car.bif --evidence - --id Car --ignore Notes --query Fuel --format csv",
            "Car;Fuel;Notes\n=1+1;empty;x\n\"a,b\";nope;y"
        );
        Assert.Equal(
            [
                "line,id,status,variable,state,marginal",
                "2,'=1+1,ok,Fuel,enough,0",
                "2,'=1+1,ok,Fuel,empty,1",
                "3,\"a,b\",error,,,",
            ],
            run.Lines.Select(line => line.TrimEnd())
        );
    }

    [Fact]
    public async Task Training_that_is_killed_midway_ends_with_the_same_model()
    {
        await using var server = await new ServeProcess([]).Start();
        var grammar = server.Folder.Write("g.pcfg", Samples.DenseGrammar(12));
        var corpus = server.Folder.Write(
            "s.txt",
            string.Join('\n', Enumerable.Range(0, 500).Select(seed => string.Join(' ', Samples.Words(30, seed))))
        );
        using var client = new CfdClient(server.Url);
        var id = Assert.Single(
            (await Cfd.Run($"train {grammar} {corpus} --iterations 6 --as g --server {server.Url}")).Lines
        );
        var job = await client.Jobs.GetAsync(id);
        await Wait.Until(async () => (job = await client.Jobs.GetAsync(id)).LogLikelihoods.Count > 0);
        await server.Kill();
        Assert.Equal("running", job.State);
        await server.Start();
        await Wait.Until(async () => (job = await client.Jobs.GetAsync(id)).State != "running");
        Assert.Equal(("g@1", 6), (job.Trained, job.LogLikelihoods.Count));

        Assert.Equal(6, (await Cfd.Run($"train {grammar} {corpus} --iterations 6 --output {grammar}")).Lines.Length);
        var (here, there) = (
            Grammar.Load(grammar).Rules,
            Grammar.FromText((await Cfd.Run($"model get g --server {server.Url}")).Output).Rules
        );
        Assert.Equal(here.Count, there.Count);
        foreach (var (first, second) in here.Zip(there))
            Answers.Close(first.Weight, second.Weight);

        var (local, remote) = (
            Path.Combine(server.Folder.Path, "local.bif"),
            Path.Combine(server.Folder.Path, "remote.bif")
        );
        await Cfd.Run($"train car.bif breakdowns.csv --iterations 2 --output {local}");
        await Cfd.Run($"train model:example-car breakdowns.csv --iterations 2 --output {remote} --server {server.Url}");
        Answers.Close(
            Answers.Marginals(Fields.Field.Load(local).Infer()),
            Answers.Marginals(Fields.Field.Load(remote).Infer())
        );

        var train =
            $"train model:example-car {server.Folder.Write("r.csv", "Fuel\nempty\nhalf")} --server {server.Url}";
        Assert.Equal(2, (await Cfd.Run($"{train} --output {grammar}")).Exit);
        Assert.Contains("1 of 2 inputs are skipped: line 3", (await Cfd.Run($"{train} --output {remote}")).Errors);
    }
}
