using CfdCluster.Cli.Commands;

return await CommandLine.Run(args);
