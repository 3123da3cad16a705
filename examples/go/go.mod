module shop

go 1.25

require github.com/cdk-wave-pipeline/cdk-wave-pipeline-go/cdkwavepipeline v0.3.0

replace github.com/cdk-wave-pipeline/cdk-wave-pipeline-go/cdkwavepipeline => ./third_party/go/cdkwavepipeline
