using CfdCluster.Core;
using CfdCluster.Core.Queries;
using CfdCluster.Gateway.Requests;
using CfdCluster.Text;

namespace CfdCluster.Gateway.Bodies;

/// <summary>
/// Reads an uploaded model, which is the body itself or a form with its file and perhaps its lexicon.
/// </summary>
internal sealed class ModelBody
{
    private const int LongestText = 1000;
    private const int MostFormFields = 16;

    private static readonly Parameter LexiconFile = new(
        "lexicon-file",
        "NAME",
        "The lexicon's file name, for messages"
    );

    private static readonly Parameter Kind = new(
        "kind",
        string.Join('|', ModelKinds.All.Select(kind => kind.Name)),
        "Needed where the file's name does not tell"
    );

    private readonly HttpContext http;
    private readonly IFormCollection? form;

    private ModelBody(HttpContext http, IFormCollection? form)
    {
        this.http = http;
        this.form = form;
    }

    /// <summary>
    /// Of the parameters for a kind's files, the lexicon is left out: it comes as a part of the form.
    /// </summary>
    public static Takes Parameters { get; } =
        new([
            Takes.File,
            LexiconFile,
            Kind,
            .. ModelKinds
                .All.SelectMany(kind => kind.FileParameters)
                .Where(parameter => parameter.Name != "lexicon")
                .DistinctBy(parameter => parameter.Name),
        ]);

    /// <summary>The body must have been taken in whole, and memory reserved for it.</summary>
    public static async Task<ModelSource> Read(HttpContext http)
    {
        var form = http.HasForm() ? await ReadForm(http) : null;
        return await new ModelBody(http, form).ReadSource();
    }

    private static async Task<IFormCollection> ReadForm(HttpContext http)
    {
        try
        {
            return await http.Request.ReadFormAsync(
                new() { MultipartBodyLengthLimit = Limits.ModelBytes, ValueCountLimit = MostFormFields },
                http.RequestAborted
            );
        }
        catch (IOException)
        {
            throw OptionForm.CutShort;
        }
    }

    private static string Checked(string text)
    {
        if (text.Length > LongestText || text.Any(char.IsControl))
            throw new InputException($"{Wording.Quote(text)} is too long, or holds a control character");
        return text;
    }

    private async Task<ModelSource> ReadSource()
    {
        var file = await ReadFile();
        var lexicon = await ReadPart("lexicon", LexiconFile);
        var kind = Text(Kind.Name) is { } named
            ? ModelKinds.Find(named)
            : ModelKinds.OfFile(file.Name, hasLexicon: lexicon is not null);
        if (kind is null)
        {
            throw new InputException(
                $"give kind={ModelKinds.KnownNames}, or a file name that ends in {ModelKinds.KnownExtensions}"
            );
        }
        if (lexicon is null && kind.NeedsLexicon(file.Name))
            throw new InputException("a BitPar grammar needs its lexicon, in a form part called 'lexicon'", file.Name);
        return new(kind, file, lexicon, Text("start"), Text("unknown"));
    }

    private async Task<SourceFile> ReadFile()
    {
        if (form is null)
        {
            var name = Text(Takes.File.Name) ?? "model";
            return new(name, await Spooling.ReadAll(http.Request.Body, http.RequestAborted));
        }
        return await ReadPart("file", Takes.File)
            ?? throw new InputException("the form has no file in a part called 'file'");
    }

    /// <summary>A file of the form, or null. A parameter may give it another name than its own.</summary>
    private async Task<SourceFile?> ReadPart(string partName, Parameter fileName)
    {
        if (form?.Files[partName] is not { } part)
            return null;
        var name = Text(fileName.Name) ?? Checked(part.FileName);
        await using var stream = part.OpenReadStream();
        return new(name, await Spooling.ReadAll(stream, http.RequestAborted));
    }

    /// <summary>A parameter from the URL, or else from the form.</summary>
    private string? Text(string name)
    {
        if (http.Text(name) is { } inUrl)
            return Checked(inUrl);
        var field = form?[name].ToString();
        return string.IsNullOrEmpty(field) ? null : Checked(field);
    }
}
