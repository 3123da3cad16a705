// The app of the README.
package main

import (
	"github.com/aws/aws-cdk-go/awscdk/v2"
	"github.com/aws/aws-cdk-go/awscdk/v2/awssqs"
	"github.com/aws/jsii-runtime-go"
	waves "github.com/cdk-wave-pipeline/cdk-wave-pipeline-go/cdkwavepipeline"
)

const connectionArn = "arn:aws:codeconnections:eu-west-1:111111111111:connection/11111111-2222-3333-4444-555555555555"

func main() {
	defer jsii.Close()

	app := awscdk.NewApp(nil)
	stack := awscdk.NewStack(app, jsii.String("PipelineStack"), &awscdk.StackProps{Env: env("111111111111", "eu-west-1")})
	connection := &waves.ConnectionSourceOptions{ConnectionArn: jsii.String(connectionArn)}
	pipeline := waves.NewWavePipeline(stack, jsii.String("Pipeline"), &waves.WavePipelineProps{
		PipelineName: jsii.String("shop"),
		Source:       waves.Source_Connection(jsii.String("acme/shop"), jsii.String("main"), connection),
	})

	test := pipeline.AddWave(jsii.String("Wave1"), nil)
	production := pipeline.AddWave(jsii.String("Wave2"), &waves.WaveOptions{Approval: waves.Approval_OnRiskyChanges(nil)})
	for _, stage := range []waves.WaveStage{
		test.AddStage(jsii.String("Dev"), &waves.WaveStageOptions{Env: env("222222222222", "eu-west-1")}),
		production.AddStage(jsii.String("Eu"), &waves.WaveStageOptions{Env: env("333333333333", "eu-central-1")}),
		production.AddStage(jsii.String("Us"), &waves.WaveStageOptions{Env: env("444444444444", "us-east-1")}),
	} {
		awssqs.NewQueue(waves.NewWaveStack(app, jsii.String("Orders"), stage, nil), jsii.String("Incoming"), nil)
	}

	app.Synth(nil)
}

func env(account, region string) *awscdk.Environment {
	return &awscdk.Environment{Account: jsii.String(account), Region: jsii.String(region)}
}
