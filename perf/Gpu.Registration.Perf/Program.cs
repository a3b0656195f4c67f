using Gpu.Registration;
using Gpu.Registration.Perf;

Type[] verbs =
[
    typeof(KernelsVerb),
    typeof(PeersVerb),
    typeof(ScalingVerb),
    typeof(LimitVerb),
    typeof(SegmentVerb),
    typeof(FusionVerb),
    typeof(MorphometryVerb),
    typeof(ContrastsVerb),
    typeof(FieldsVerb),
    typeof(StreamlinesVerb),
    typeof(LargeVerb),
    typeof(VerdictsVerb),
    typeof(HellierVerb),
    typeof(RocheVerb),
    typeof(NobletVerb),
    typeof(FeldmarVerb),
];
if (Parser.Default.ParseArguments(args, verbs).Value is not Experiment experiment)
    return 2;
try
{
    experiment.Run();
    return 0;
}
catch (InputException exception)
{
    Console.Error.WriteLine(exception.Message);
    return 2;
}
