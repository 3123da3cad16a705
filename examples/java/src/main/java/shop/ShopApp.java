package shop;

import io.github.cdkwavepipeline.Approval;
import io.github.cdkwavepipeline.ConnectionSourceOptions;
import io.github.cdkwavepipeline.Source;
import io.github.cdkwavepipeline.Wave;
import io.github.cdkwavepipeline.WaveOptions;
import io.github.cdkwavepipeline.WavePipeline;
import io.github.cdkwavepipeline.WaveStack;
import io.github.cdkwavepipeline.WaveStage;
import io.github.cdkwavepipeline.WaveStageOptions;
import java.util.List;
import software.amazon.awscdk.App;
import software.amazon.awscdk.Environment;
import software.amazon.awscdk.Stack;
import software.amazon.awscdk.services.sqs.Queue;

/** The app of the README. */
public final class ShopApp {
    private static final String CONNECTION_ARN =
            "arn:aws:codeconnections:eu-west-1:111111111111:connection/11111111-2222-3333-4444-555555555555";

    public static void main(String[] args) {
        App app = new App();
        Stack stack = Stack.Builder.create(app, "PipelineStack").env(env("111111111111", "eu-west-1")).build();
        ConnectionSourceOptions connection = ConnectionSourceOptions.builder().connectionArn(CONNECTION_ARN).build();
        WavePipeline pipeline = WavePipeline.Builder.create(stack, "Pipeline")
                .pipelineName("shop")
                .source(Source.connection("acme/shop", "main", connection))
                .build();

        Wave test = pipeline.addWave("Wave1");
        Wave production = pipeline.addWave("Wave2", WaveOptions.builder().approval(Approval.onRiskyChanges()).build());
        List<WaveStage> stages = List.of(
                test.addStage("Dev", in("222222222222", "eu-west-1")),
                production.addStage("Eu", in("333333333333", "eu-central-1")),
                production.addStage("Us", in("444444444444", "us-east-1")));
        for (WaveStage stage : stages) {
            new Queue(new WaveStack(app, "Orders", stage), "Incoming");
        }

        app.synth();
    }

    private static WaveStageOptions in(String account, String region) {
        return WaveStageOptions.builder().env(env(account, region)).build();
    }

    private static Environment env(String account, String region) {
        return Environment.builder().account(account).region(region).build();
    }
}
