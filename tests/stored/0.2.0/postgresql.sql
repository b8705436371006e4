SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;
SET default_tablespace = '';
SET default_table_access_method = heap;
CREATE TABLE public.alembic_version (
    version_num character varying(32) NOT NULL
);
CREATE TABLE public.bests (
    study integer NOT NULL,
    trial integer NOT NULL,
    value double precision NOT NULL
);
CREATE TABLE public.interims (
    study integer NOT NULL,
    trial integer NOT NULL,
    step bigint NOT NULL,
    value double precision,
    rung integer
);
CREATE TABLE public.points (
    study integer NOT NULL,
    number integer NOT NULL,
    key text NOT NULL,
    params text NOT NULL,
    trials integer NOT NULL,
    owed integer NOT NULL,
    is_out boolean NOT NULL,
    observations text NOT NULL
);
CREATE TABLE public.requests (
    study integer NOT NULL,
    request_id text NOT NULL,
    fingerprint text NOT NULL,
    trials text NOT NULL
);
CREATE TABLE public.revoked_tokens (
    digest text NOT NULL
);
CREATE TABLE public.studies (
    pk integer NOT NULL,
    id text NOT NULL,
    name text NOT NULL,
    created_by text,
    created_at double precision NOT NULL,
    spec text NOT NULL,
    former text NOT NULL,
    engine text NOT NULL,
    engine_stop text,
    engine_stale boolean NOT NULL,
    epoch integer NOT NULL,
    hold text,
    status text NOT NULL,
    reason text,
    counts text NOT NULL,
    spent integer NOT NULL,
    certifying integer NOT NULL,
    failures_in_a_row integer NOT NULL,
    last_error text,
    points integer NOT NULL,
    constraint_names text NOT NULL,
    best text,
    next_deadline double precision,
    updated_at double precision NOT NULL,
    heard_at double precision,
    unfit integer DEFAULT 0 NOT NULL,
    cost double precision DEFAULT '0'::double precision NOT NULL,
    reserved_price double precision DEFAULT '0'::double precision NOT NULL,
    measured_cost double precision DEFAULT '0'::double precision NOT NULL,
    measured_price double precision DEFAULT '0'::double precision NOT NULL,
    level_blind integer DEFAULT 0
);
CREATE SEQUENCE public.studies_pk_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.studies_pk_seq OWNED BY public.studies.pk;
CREATE TABLE public.tokens (
    name text NOT NULL,
    digest text NOT NULL,
    role text NOT NULL,
    created_at double precision NOT NULL
);
CREATE TABLE public.trials (
    study integer NOT NULL,
    number integer NOT NULL,
    point integer,
    params text NOT NULL,
    origin text NOT NULL,
    repeat integer NOT NULL,
    tolerance double precision,
    created_at double precision NOT NULL,
    state text NOT NULL,
    queue_rank integer,
    charged boolean NOT NULL,
    certifying boolean NOT NULL,
    result text,
    value double precision,
    constraints text NOT NULL,
    metrics text NOT NULL,
    error text,
    attrs text NOT NULL,
    near integer,
    attempts integer NOT NULL,
    worker text,
    leases text NOT NULL,
    token text,
    request_id text,
    deadline double precision,
    last_step bigint,
    prune_advised boolean NOT NULL,
    started_at double precision,
    finished_at double precision,
    step_size double precision,
    fidelity double precision,
    continues integer,
    checkpoint_lost boolean DEFAULT false NOT NULL,
    price double precision DEFAULT '1'::double precision NOT NULL,
    expected_price double precision DEFAULT '1'::double precision NOT NULL,
    told_cost double precision,
    cost double precision,
    curve text,
    listener text,
    unanswered boolean DEFAULT false NOT NULL,
    excused double precision DEFAULT '0'::double precision NOT NULL,
    alive_for double precision,
    attempt_step bigint,
    best_interim double precision,
    interim_count integer DEFAULT 0 NOT NULL
);
ALTER TABLE ONLY public.studies ALTER COLUMN pk SET DEFAULT nextval('public.studies_pk_seq'::regclass);
INSERT INTO public.alembic_version VALUES ('descant_0002');
INSERT INTO public.bests VALUES (1, 0, 22.179401000000002);
INSERT INTO public.bests VALUES (1, 1, 3.0607975061560673);
INSERT INTO public.bests VALUES (1, 5, 0.6879755477770514);
INSERT INTO public.bests VALUES (1, 6, 0.5799940000999999);
INSERT INTO public.bests VALUES (2, 0, 22.179401000000002);
INSERT INTO public.bests VALUES (2, 1, 22.174100000000003);
INSERT INTO public.bests VALUES (2, 2, 22.130000000000003);
INSERT INTO public.bests VALUES (3, 0, 22.179401000000002);
INSERT INTO public.bests VALUES (3, 2, 22.174100000000003);
INSERT INTO public.bests VALUES (3, 3, 22.130000000000003);
INSERT INTO public.bests VALUES (4, 0, 22.179401000000002);
INSERT INTO public.bests VALUES (4, 2, 22.174100000000003);
INSERT INTO public.bests VALUES (4, 3, 22.130000000000003);
INSERT INTO public.bests VALUES (5, 0, 22.179547475055415);
INSERT INTO public.bests VALUES (5, 3, 0.5737267725302023);
INSERT INTO public.bests VALUES (6, 0, 0.6699940000999999);
INSERT INTO public.bests VALUES (6, 1, 0.6199940000999999);
INSERT INTO public.bests VALUES (6, 3, 0.5799940000999999);
INSERT INTO public.bests VALUES (7, 0, 1e-300);
INSERT INTO public.bests VALUES (7, 1, 0.18672839450617285);
INSERT INTO public.bests VALUES (8, 0, 0.0895474750554122);
INSERT INTO public.bests VALUES (8, 1, 0.08501197310871461);
INSERT INTO public.bests VALUES (8, 2, 0.08496648339866737);
INSERT INTO public.interims VALUES (7, 1, 1, 0.12345678901234566, 1);
INSERT INTO public.interims VALUES (7, 1, 3, 0.041152263004115223, 2);
INSERT INTO public.interims VALUES (7, 2, 1, 0.25, 1);
INSERT INTO public.interims VALUES (7, 2, 3, 0.08333333333333333, 2);
INSERT INTO public.interims VALUES (7, 4, 1, 0.01, 1);
INSERT INTO public.interims VALUES (7, 7, 1, 0.5, 1);
INSERT INTO public.points VALUES (1, 0, '1dd55fffd1562ad1d971d98f72a08555', '{"lr":0.001,"n":5,"b":"b"}', 1, 0, false, '[{"fate":"complete","trial":0,"values":[22.179401000000002]}]');
INSERT INTO public.points VALUES (1, 1, 'b8229136cb7335b24a1a45f76c1a8166', '{"lr":0.00029478783324689,"n":2,"b":"a","momentum":0.01544017859833205}', 1, 0, false, '[{"fate":"complete","trial":1,"values":[3.0607975061560673]}]');
INSERT INTO public.points VALUES (1, 2, '4b3df38a4629ff3e5f4cddf8d287a59b', '{"lr":0.053886627581382,"n":6,"b":"a","momentum":0.8822939953553021}', 1, 0, false, '[{"fate":"complete","trial":2,"values":[32.88963808911011]}]');
INSERT INTO public.points VALUES (1, 3, 'b2a45e151c96173d20f6c42ff286d86b', '{"lr":0.0059746542569749,"n":8,"b":"b"}', 1, 0, false, '[{"fate":"complete","trial":3,"values":[59.376450903939315]}]');
INSERT INTO public.points VALUES (1, 4, 'a8e8fae5f844086f3f3f635f6c67776d', '{"lr":5.7118707360161e-05,"n":3,"b":"b"}', 1, 0, false, '[{"fate":"complete","trial":4,"values":[7.379965732038132]}]');
INSERT INTO public.points VALUES (1, 5, '50807ee611e1a957b389d2a0f36647ee', '{"lr":1e-05,"n":1,"b":"a","momentum":0.6286054589885133}', 1, 0, false, '[{"fate":"complete","trial":5,"values":[0.6879755477770514]}]');
INSERT INTO public.points VALUES (1, 6, '4f0719a8e0eb0f434f54b6ca58aa9001', '{"lr":1e-05,"n":1,"b":"b"}', 1, 0, false, '[{"fate":"complete","trial":6,"values":[0.5799940000999999]}]');
INSERT INTO public.points VALUES (1, 7, '155173bae972f2ea5aa52f0dee2a31ab', '{"lr":1e-05,"n":1,"b":"a","momentum":0.0}', 1, 0, false, '[{"fate":"complete","trial":7,"values":[0.6699940000999999]}]');
INSERT INTO public.points VALUES (2, 0, '1dd55fffd1562ad1d971d98f72a08555', '{"lr":0.001,"n":5,"b":"b"}', 1, 0, false, '[{"fate":"complete","trial":0,"values":[22.179401000000002]}]');
INSERT INTO public.points VALUES (2, 1, '31a3b55b7c5a83ff8f5fe8b57dd5995e', '{"lr":0.01,"n":5,"b":"b"}', 1, 0, false, '[{"fate":"complete","trial":1,"values":[22.174100000000003]}]');
INSERT INTO public.points VALUES (2, 2, '0d53833416dedffae3c3c8d867740a27', '{"lr":0.1,"n":5,"b":"b"}', 1, 0, false, '[{"fate":"complete","trial":2,"values":[22.130000000000003]}]');
INSERT INTO public.points VALUES (2, 3, 'be119d28c8da5910219e637dde73a9c8', '{"lr":0.1,"n":8,"b":"b"}', 1, 0, false, '[{"fate":"complete","trial":3,"values":[59.330000000000005]}]');
INSERT INTO public.points VALUES (3, 0, '1dd55fffd1562ad1d971d98f72a08555', '{"lr":0.001,"n":5,"b":"b"}', 1, 0, false, '[{"fate":"complete","trial":0,"values":[22.179401000000002]}]');
INSERT INTO public.points VALUES (3, 1, '3b5d0e294f7749654f80e60369d25d32', '{"lr":0.0001,"n":5,"b":"b"}', 1, 0, false, '[{"fate":"complete","trial":1,"values":[22.179940010000003]}]');
INSERT INTO public.points VALUES (3, 2, '31a3b55b7c5a83ff8f5fe8b57dd5995e', '{"lr":0.01,"n":5,"b":"b"}', 1, 0, false, '[{"fate":"complete","trial":2,"values":[22.174100000000003]}]');
INSERT INTO public.points VALUES (3, 3, '0d53833416dedffae3c3c8d867740a27', '{"lr":0.1,"n":5,"b":"b"}', 1, 0, false, '[{"fate":"complete","trial":3,"values":[22.130000000000003]}]');
INSERT INTO public.points VALUES (4, 0, '1dd55fffd1562ad1d971d98f72a08555', '{"lr":0.001,"n":5,"b":"b"}', 1, 0, false, '[{"fate":"complete","trial":0,"values":[22.179401000000002]}]');
INSERT INTO public.points VALUES (4, 1, '3b5d0e294f7749654f80e60369d25d32', '{"lr":0.0001,"n":5,"b":"b"}', 1, 0, false, '[{"fate":"complete","trial":1,"values":[22.179940010000003]}]');
INSERT INTO public.points VALUES (4, 2, '31a3b55b7c5a83ff8f5fe8b57dd5995e', '{"lr":0.01,"n":5,"b":"b"}', 1, 0, false, '[{"fate":"complete","trial":2,"values":[22.174100000000003]}]');
INSERT INTO public.points VALUES (4, 3, '0d53833416dedffae3c3c8d867740a27', '{"lr":0.1,"n":5,"b":"b"}', 1, 0, false, '[{"fate":"complete","trial":3,"values":[22.130000000000003]}]');
INSERT INTO public.points VALUES (5, 0, 'b46ae918da1512093ecebd4b4aa2de30', '{"lr":0.00075515868203805,"n":5,"b":"b"}', 1, 0, false, '[{"fate":"complete","trial":0,"values":[22.179547475055415]}]');
INSERT INTO public.points VALUES (5, 1, '6e4c5a01b31e3812f6b4fd633e2da42e', '{"lr":0.0084318722687361,"n":7,"b":"b"}', 1, 0, false, '[{"fate":"complete","trial":1,"values":[44.975011973108714]}]');
INSERT INTO public.points VALUES (5, 2, '391c960e9da41737800c3abd224d5cf6', '{"lr":0.012742396475094,"n":6,"b":"b"}', 1, 0, false, '[{"fate":"complete","trial":2,"values":[32.572516930782875]}]');
INSERT INTO public.points VALUES (5, 3, '860ff7af53678545edf68fe9918f79ae', '{"lr":0.010644211168668,"n":1,"b":"b"}', 1, 0, false, '[{"fate":"complete","trial":3,"values":[0.5737267725302023]}]');
INSERT INTO public.points VALUES (6, 0, '155173bae972f2ea5aa52f0dee2a31ab', '{"lr":1e-05,"n":1,"b":"a","momentum":0.0}', 1, 0, false, '[{"fate":"complete","trial":0,"values":[0.6699940000999999]}]');
INSERT INTO public.points VALUES (6, 1, 'fdb4dfe7330d12df9bb5f4507ff45332', '{"lr":1e-05,"n":1,"b":"a","momentum":0.5}', 1, 0, false, '[{"fate":"complete","trial":1,"values":[0.6199940000999999]}]');
INSERT INTO public.points VALUES (6, 2, 'a7f09a45f85ffbe12f1c20340cc2436f', '{"lr":1e-05,"n":1,"b":"a","momentum":1.0}', 1, 0, false, '[{"fate":"complete","trial":2,"values":[1.0699940001]}]');
INSERT INTO public.points VALUES (6, 3, '4f0719a8e0eb0f434f54b6ca58aa9001', '{"lr":1e-05,"n":1,"b":"b"}', 1, 0, false, '[{"fate":"complete","trial":3,"values":[0.5799940000999999]}]');
INSERT INTO public.points VALUES (7, 0, '077500b69f7268c351638b2d2448a5b2', '{"lr":0.01,"n":3,"b":"b"}', 1, 0, false, '[{"fate":"complete","trial":0,"values":[1e-300],"constraints":{"size":-1.0}}]');
INSERT INTO public.points VALUES (7, 1, 'e6f230b190e0cb5cf3e1b2dc6b08b697', '{"lr":0.001,"n":2,"b":"b"}', 2, 0, false, '[{"fate":"complete","trial":1,"values":[0.18672839450617285],"constraints":{"size":-0.5},"standard_error":0.06327160549382717,"curve":[[1,0.12345678901234566],[3,0.041152263004115223]]}]');
INSERT INTO public.points VALUES (7, 2, '71b1e343290b10ae88f3b5872abee9a4', '{"lr":0.029478783324689,"n":6,"b":"a","momentum":0.765440178598332}', 1, 1, false, '[{"fate":"failed"}]');
INSERT INTO public.points VALUES (7, 3, 'e369a35932eda3e9ac01950f805b0284', '{"lr":0.0053886627581382,"n":8,"b":"b"}', 1, 1, false, '[{"fate":"pruned","curve":[[1,0.01]]}]');
INSERT INTO public.points VALUES (7, 4, 'a37a87c240cc8d34a73a027edd022150', '{"lr":5.974654256975e-05,"n":4,"b":"b"}', 1, 1, false, '[{"fate":"lost"}]');
INSERT INTO public.points VALUES (7, 5, '6854175b63ae654cc9f24db37f52c804', '{"lr":8.4639371742342e-05,"n":5,"b":"b"}', 1, 1, false, '[{"fate":"lost"}]');
INSERT INTO public.points VALUES (1, 8, '06550a11c0d75beae46adb251e8910e1', '{"lr":5.9007001986299e-05,"n":1,"b":"b"}', 1, 0, true, '[{}]');
INSERT INTO public.points VALUES (1, 9, 'baed45820059a62a0c0d06cae6ac6da5', '{"lr":0.1,"n":1,"b":"a","momentum":0.0}', 1, 0, true, '[{}]');
INSERT INTO public.points VALUES (2, 4, '2ba2b2fcb47f4f0bfdf64686bf3f3037', '{"lr":0.1,"n":1,"b":"b"}', 1, 0, true, '[{}]');
INSERT INTO public.points VALUES (2, 5, '144025292bd737f367f80ab24fa1a0e9', '{"lr":0.1,"n":5,"b":"a","momentum":0.5}', 1, 0, true, '[{}]');
INSERT INTO public.points VALUES (3, 4, 'be119d28c8da5910219e637dde73a9c8', '{"lr":0.1,"n":8,"b":"b"}', 1, 0, true, '[{}]');
INSERT INTO public.points VALUES (3, 5, '2ba2b2fcb47f4f0bfdf64686bf3f3037', '{"lr":0.1,"n":1,"b":"b"}', 1, 0, true, '[{}]');
INSERT INTO public.points VALUES (4, 4, 'be119d28c8da5910219e637dde73a9c8', '{"lr":0.1,"n":8,"b":"b"}', 1, 0, true, '[{}]');
INSERT INTO public.points VALUES (4, 5, '2ba2b2fcb47f4f0bfdf64686bf3f3037', '{"lr":0.1,"n":1,"b":"b"}', 1, 0, true, '[{}]');
INSERT INTO public.points VALUES (5, 4, '2a4fc126fa71a6e13f6ef68d53eecaae', '{"lr":0.0010188686931378,"n":3,"b":"b"}', 1, 0, true, '[{}]');
INSERT INTO public.points VALUES (5, 5, 'f6bee59619a06fff4ed61c6dd89fc36f', '{"lr":0.0012423205491826,"n":3,"b":"a","momentum":0.8891784759131997}', 1, 0, true, '[{}]');
INSERT INTO public.points VALUES (6, 4, '30466d690f3938f9009f1457d75172de', '{"lr":1e-05,"n":2,"b":"a","momentum":0.0}', 1, 0, true, '[{}]');
INSERT INTO public.points VALUES (6, 5, '1de604a53561129f6798bff6ff374cf3', '{"lr":1e-05,"n":2,"b":"a","momentum":0.5}', 1, 0, true, '[{}]');
INSERT INTO public.points VALUES (7, 6, '11048f8bd07a5efca533d2c6bc6ad07a', '{"lr":9.8133993036058e-05,"n":4,"b":"b","d\u00e9cor":"1"}', 2, 0, true, '[{}]');
INSERT INTO public.points VALUES (7, 7, '77b3c51ae1cdf2fc3af560105cb5c0b3', '{"lr":0.001,"n":8,"b":"b","d\u00e9cor":"1"}', 1, 1, true, '[{}]');
INSERT INTO public.points VALUES (8, 0, 'c399af2e791019a272b0ce98ee45d2f3', '{"x":0.00075515868203805}', 1, 0, false, '[{"fate":"complete","trial":0,"values":[0.0895474750554122]}]');
INSERT INTO public.points VALUES (8, 1, '28c1ed729b11774294fed6df458e289c', '{"x":0.0084318722687361}', 1, 0, false, '[{"fate":"complete","trial":1,"values":[0.08501197310871461]}]');
INSERT INTO public.points VALUES (8, 2, '38ff890d09cd02908c867e12b53cc125', '{"x":0.0085098914222519}', 1, 0, false, '[{"fate":"complete","trial":2,"values":[0.08496648339866737]}]');
INSERT INTO public.points VALUES (8, 3, 'fac48a01d249e4f9dca07f61ad77f4af', '{"x":0.0083545683991192}', 1, 0, false, '[{"fate":"complete","trial":3,"values":[0.08505705777366404]}]');
INSERT INTO public.requests VALUES (7, 'added once', '1f549a7bde9044ebf93bea25d4145a2233897f2788f24f6da0656b144ae1b402', '[0]');
INSERT INTO public.revoked_tokens VALUES ('4446d6c0cb41a9b9bc7f528336893890fcc609acbf586e108291615d360bacbb');
INSERT INTO public.studies VALUES (1, 'st_1ac1d81476a17c8b3d47', 'auto', NULL, 1767605400, '{"settings":{"space":{"lr":{"type":"float","low":1e-05,"high":0.1,"log":true},"n":{"type":"int","low":1,"high":8,"step":1},"b":{"type":"categorical","choices":["a","b"]},"momentum":{"type":"float","when":{"b":["a"]},"low":0.0,"high":1.0}},"max_trials":14,"max_cost":null,"deadline":null,"max_running":null,"target":null,"lease_seconds":86400.0,"trial_timeout":null,"max_attempts":3,"max_failures":10,"direction":"minimize","method":"auto","options":{},"start":null,"seed":7,"tolerance":null,"repeats":1,"pruner":null,"fidelity":null,"cost_unit":"trainings","checkpoints":null,"keep_checkpoints":3,"metric":null},"defaults":{},"keys":null}', '{}', '{"space":"7e5a48ea098cdbc14bbfb8588b7bb968","version":2,"draws":9,"started":true,"poll":{"step":0.25,"mesh":0.25,"iterate":{"values":{"lr":0.00001,"n":1,"b":"b","momentum":0.6286054589885133},"score":[0.0,0.5799940000999999]},"idle":0,"iteration":3,"frame":null,"failed_poll":null,"misses":1,"settled":false,"bar":null},"model":{"points":[0,1,2,3,4,5,6,7],"results":8,"proposals":5,"next_fit":9,"fitted_at":8,"resets":0,"settings":{"global":[0.605,-0.205,0.682,1.261,0.271,-11.52,-3.779,2.499,0.682,2.643],"noisy":[0.38,-0.208,0.6,1.098,0.225,-4.571,-3.514,1.939,0.623,2.224]},"exactness":0.756,"first_losses":[0.5799940000999999,0.6699940000999999,0.6879755477770514,3.0607975061560673,7.379965732038132,22.179401000000002,32.88963808911011,59.376450903939315],"scale":19.118603493843935,"has_costs":false,"rates":{},"last_steps":[],"checks":[]},"grid":{"reading":null,"resolution":null,"is_done":false},"sweep":{"reading":null,"resolution":null,"is_done":false},"requested":null,"leaders":[[[0.0,0.5799940000999999],6],[[0.0,0.6699940000999999],7],[[0.0,0.6879755477770514],5],[[0.0,3.0607975061560673],1]],"recent":[0,1,2,3,4,5,6,7]}', NULL, false, 0, NULL, 'active', NULL, '{"queued":0,"running":2,"complete":8}', 10, 0, 0, NULL, 10, '[]', '{"number":6,"params":{"lr":1e-05,"n":1,"b":"b"},"value":0.5799940000999999,"standard_error":null,"point":6}', 1767691800, 1767605700, 1767605700, 0, 8, 2, 0, 0, 0);
INSERT INTO public.studies VALUES (2, 'st_c0722036b47a60409c98', 'coordinate-ds', NULL, 1767605400, '{"settings":{"space":{"lr":{"type":"float","low":1e-05,"high":0.1,"log":true},"n":{"type":"int","low":1,"high":8,"step":1},"b":{"type":"categorical","choices":["a","b"]},"momentum":{"type":"float","when":{"b":["a"]},"low":0.0,"high":1.0}},"max_trials":14,"max_cost":null,"deadline":null,"max_running":null,"target":null,"lease_seconds":86400.0,"trial_timeout":null,"max_attempts":3,"max_failures":10,"direction":"minimize","method":"coordinate-ds","options":{},"start":null,"seed":7,"tolerance":null,"repeats":1,"pruner":null,"fidelity":null,"cost_unit":"trainings","checkpoints":null,"keep_checkpoints":3,"metric":null},"defaults":{},"keys":null}', '{}', '{"space":"7e5a48ea098cdbc14bbfb8588b7bb968","version":2,"draws":0,"started":true,"poll":{"step":0.5,"mesh":0.5,"iterate":{"values":{"lr":0.1,"n":5,"b":"b","momentum":0.5},"score":[0.0,22.130000000000003]},"idle":0,"iteration":1,"frame":{"kind":"poll","centre":{"lr":0.1,"n":5,"b":"b","momentum":0.5},"step":0.5,"mesh":0.5,"iteration":1,"length":0.5,"order":[],"passed":5,"out":{"2ba2b2fcb47f4f0bfdf64686bf3f3037":3,"144025292bd737f367f80ab24fa1a0e9":4}},"failed_poll":null,"misses":0,"settled":false,"bar":null},"model":{"points":[],"results":0,"proposals":0,"next_fit":0,"fitted_at":0,"resets":0,"settings":{},"exactness":null,"first_losses":[],"scale":null,"has_costs":false,"rates":{},"last_steps":[],"checks":[]},"grid":{"reading":null,"resolution":null,"is_done":false},"sweep":{"reading":null,"resolution":null,"is_done":false},"requested":null,"leaders":[[[0.0,22.130000000000003],2],[[0.0,22.174100000000003],1],[[0.0,22.179401000000002],0],[[0.0,59.330000000000005],3]],"recent":[0,1,2,3]}', NULL, false, 0, NULL, 'active', NULL, '{"queued":0,"running":2,"complete":4}', 6, 0, 0, NULL, 6, '[]', '{"number":2,"params":{"lr":0.1,"n":5,"b":"b"},"value":22.130000000000003,"standard_error":null,"point":2}', 1767691800, 1767605700, 1767605700, 0, 4, 2, 0, 0, 0);
INSERT INTO public.studies VALUES (3, 'st_837bf1e2f4dd7e00f9d9', 'random-ds', NULL, 1767605400, '{"settings":{"space":{"lr":{"type":"float","low":1e-05,"high":0.1,"log":true},"n":{"type":"int","low":1,"high":8,"step":1},"b":{"type":"categorical","choices":["a","b"]},"momentum":{"type":"float","when":{"b":["a"]},"low":0.0,"high":1.0}},"max_trials":14,"max_cost":null,"deadline":null,"max_running":null,"target":null,"lease_seconds":86400.0,"trial_timeout":null,"max_attempts":3,"max_failures":10,"direction":"minimize","method":"random-ds","options":{},"start":null,"seed":7,"tolerance":null,"repeats":1,"pruner":null,"fidelity":null,"cost_unit":"trainings","checkpoints":null,"keep_checkpoints":3,"metric":null},"defaults":{},"keys":null}', '{}', '{"space":"7e5a48ea098cdbc14bbfb8588b7bb968","version":2,"draws":0,"started":true,"poll":{"step":0.5,"mesh":0.5,"iterate":{"values":{"lr":0.1,"n":5,"b":"b","momentum":0.5},"score":[0.0,22.130000000000003]},"idle":0,"iteration":1,"frame":{"kind":"poll","centre":{"lr":0.1,"n":5,"b":"b","momentum":0.5},"step":0.5,"mesh":0.5,"iteration":1,"length":0.5,"order":[],"passed":4,"out":{"be119d28c8da5910219e637dde73a9c8":2,"2ba2b2fcb47f4f0bfdf64686bf3f3037":3}},"failed_poll":null,"misses":0,"settled":false,"bar":null},"model":{"points":[],"results":0,"proposals":0,"next_fit":0,"fitted_at":0,"resets":0,"settings":{},"exactness":null,"first_losses":[],"scale":null,"has_costs":false,"rates":{},"last_steps":[],"checks":[]},"grid":{"reading":null,"resolution":null,"is_done":false},"sweep":{"reading":null,"resolution":null,"is_done":false},"requested":null,"leaders":[[[0.0,22.130000000000003],3],[[0.0,22.174100000000003],2],[[0.0,22.179401000000002],0],[[0.0,22.179940010000003],1]],"recent":[0,1,2,3]}', NULL, false, 0, NULL, 'active', NULL, '{"queued":0,"running":2,"complete":4}', 6, 0, 0, NULL, 6, '[]', '{"number":3,"params":{"lr":0.1,"n":5,"b":"b"},"value":22.130000000000003,"standard_error":null,"point":3}', 1767691800, 1767605700, 1767605700, 0, 4, 2, 0, 0, 0);
INSERT INTO public.studies VALUES (4, 'st_aff0a25d68cc4786d95e', 'mesh-ds', NULL, 1767605400, '{"settings":{"space":{"lr":{"type":"float","low":1e-05,"high":0.1,"log":true},"n":{"type":"int","low":1,"high":8,"step":1},"b":{"type":"categorical","choices":["a","b"]},"momentum":{"type":"float","when":{"b":["a"]},"low":0.0,"high":1.0}},"max_trials":14,"max_cost":null,"deadline":null,"max_running":null,"target":null,"lease_seconds":86400.0,"trial_timeout":null,"max_attempts":3,"max_failures":10,"direction":"minimize","method":"mesh-ds","options":{},"start":null,"seed":7,"tolerance":null,"repeats":1,"pruner":null,"fidelity":null,"cost_unit":"trainings","checkpoints":null,"keep_checkpoints":3,"metric":null},"defaults":{},"keys":null}', '{}', '{"space":"7e5a48ea098cdbc14bbfb8588b7bb968","version":2,"draws":0,"started":true,"poll":{"step":0.5,"mesh":0.25,"iterate":{"values":{"lr":0.1,"n":5,"b":"b","momentum":0.5},"score":[0.0,22.130000000000003]},"idle":0,"iteration":1,"frame":{"kind":"poll","centre":{"lr":0.1,"n":5,"b":"b","momentum":0.5},"step":0.5,"mesh":0.25,"iteration":1,"length":0.5,"order":[],"passed":4,"out":{"be119d28c8da5910219e637dde73a9c8":2,"2ba2b2fcb47f4f0bfdf64686bf3f3037":3}},"failed_poll":null,"misses":0,"settled":false,"bar":null},"model":{"points":[],"results":0,"proposals":0,"next_fit":0,"fitted_at":0,"resets":0,"settings":{},"exactness":null,"first_losses":[],"scale":null,"has_costs":false,"rates":{},"last_steps":[],"checks":[]},"grid":{"reading":null,"resolution":null,"is_done":false},"sweep":{"reading":null,"resolution":null,"is_done":false},"requested":null,"leaders":[[[0.0,22.130000000000003],3],[[0.0,22.174100000000003],2],[[0.0,22.179401000000002],0],[[0.0,22.179940010000003],1]],"recent":[0,1,2,3]}', NULL, false, 0, NULL, 'active', NULL, '{"queued":0,"running":2,"complete":4}', 6, 0, 0, NULL, 6, '[]', '{"number":3,"params":{"lr":0.1,"n":5,"b":"b"},"value":22.130000000000003,"standard_error":null,"point":3}', 1767691800, 1767605700, 1767605700, 0, 4, 2, 0, 0, 0);
INSERT INTO public.studies VALUES (5, 'st_46c2449849f08763d98f', 'random', NULL, 1767605400, '{"settings":{"space":{"lr":{"type":"float","low":1e-05,"high":0.1,"log":true},"n":{"type":"int","low":1,"high":8,"step":1},"b":{"type":"categorical","choices":["a","b"]},"momentum":{"type":"float","when":{"b":["a"]},"low":0.0,"high":1.0}},"max_trials":14,"max_cost":null,"deadline":null,"max_running":null,"target":null,"lease_seconds":86400.0,"trial_timeout":null,"max_attempts":3,"max_failures":10,"direction":"minimize","method":"random","options":{},"start":null,"seed":7,"tolerance":null,"repeats":1,"pruner":null,"fidelity":null,"cost_unit":"trainings","checkpoints":null,"keep_checkpoints":3,"metric":null},"defaults":{},"keys":null}', '{}', '{"space":"7e5a48ea098cdbc14bbfb8588b7bb968","version":2,"draws":6,"started":true,"poll":{"step":0.25,"mesh":0.25,"iterate":{"values":{"lr":0.010644211168668,"n":1,"b":"b","momentum":0.5},"score":[0.0,0.5737267725302023]},"idle":0,"iteration":1,"frame":null,"failed_poll":null,"misses":0,"settled":false,"bar":null},"model":{"points":[],"results":0,"proposals":0,"next_fit":0,"fitted_at":0,"resets":0,"settings":{},"exactness":null,"first_losses":[],"scale":null,"has_costs":false,"rates":{},"last_steps":[],"checks":[]},"grid":{"reading":null,"resolution":null,"is_done":false},"sweep":{"reading":null,"resolution":null,"is_done":false},"requested":null,"leaders":[[[0.0,0.5737267725302023],3],[[0.0,22.179547475055415],0],[[0.0,32.572516930782875],2],[[0.0,44.975011973108714],1]],"recent":[0,1,2,3]}', NULL, false, 0, NULL, 'active', NULL, '{"queued":0,"running":2,"complete":4}', 6, 0, 0, NULL, 6, '[]', '{"number":3,"params":{"lr":0.010644211168668,"n":1,"b":"b"},"value":0.5737267725302023,"standard_error":null,"point":3}', 1767691800, 1767605700, 1767605700, 0, 4, 2, 0, 0, 0);
INSERT INTO public.studies VALUES (6, 'st_98896548ab225e5d3eaa', 'grid', NULL, 1767605400, '{"settings":{"space":{"lr":{"type":"float","low":1e-05,"high":0.1,"log":true},"n":{"type":"int","low":1,"high":8,"step":1},"b":{"type":"categorical","choices":["a","b"]},"momentum":{"type":"float","when":{"b":["a"]},"low":0.0,"high":1.0}},"max_trials":14,"max_cost":null,"deadline":null,"max_running":null,"target":null,"lease_seconds":86400.0,"trial_timeout":null,"max_attempts":3,"max_failures":10,"direction":"minimize","method":"grid","options":{},"start":null,"seed":7,"tolerance":null,"repeats":1,"pruner":null,"fidelity":null,"cost_unit":"trainings","checkpoints":null,"keep_checkpoints":3,"metric":null},"defaults":{},"keys":null}', '{}', '{"space":"7e5a48ea098cdbc14bbfb8588b7bb968","version":2,"draws":0,"started":true,"poll":{"step":0.25,"mesh":0.25,"iterate":{"values":{"lr":0.00001,"n":1,"b":"b","momentum":0.5},"score":[0.0,0.5799940000999999]},"idle":0,"iteration":2,"frame":null,"failed_poll":null,"misses":0,"settled":false,"bar":null},"model":{"points":[],"results":0,"proposals":0,"next_fit":0,"fitted_at":0,"resets":0,"settings":{},"exactness":null,"first_losses":[],"scale":null,"has_costs":false,"rates":{},"last_steps":[],"checks":[]},"grid":{"reading":[0,1,0,1],"resolution":3,"is_done":false},"sweep":{"reading":null,"resolution":null,"is_done":false},"requested":null,"leaders":[[[0.0,0.5799940000999999],3],[[0.0,0.6199940000999999],1],[[0.0,0.6699940000999999],0],[[0.0,1.0699940001],2]],"recent":[0,1,2,3]}', NULL, false, 0, NULL, 'active', NULL, '{"queued":0,"running":2,"complete":4}', 6, 0, 0, NULL, 6, '[]', '{"number":3,"params":{"lr":1e-05,"n":1,"b":"b"},"value":0.5799940000999999,"standard_error":null,"point":3}', 1767691800, 1767605700, 1767605700, 0, 4, 2, 0, 0, 0);
INSERT INTO public.studies VALUES (7, 'st_6d3504a6ce4367cc232f', 'every/thing ✓', NULL, 1767605400, '{"settings":{"space":{"lr":{"type":"float","low":1e-05,"high":0.1,"log":true},"n":{"type":"int","low":1,"high":8,"step":1},"b":{"type":"categorical","choices":["a","b"]},"momentum":{"type":"float","when":{"b":["a"]},"low":0.0,"high":1.0},"d\u00e9cor":{"type":"ordinal","default":"1","choices":[null,"1",[64,64]]}},"max_trials":20,"max_cost":null,"deadline":null,"max_running":null,"target":null,"lease_seconds":86400.0,"trial_timeout":null,"max_attempts":1,"max_failures":10,"direction":"maximize","method":"auto","options":{},"start":{"n":2},"seed":7,"tolerance":0.01,"repeats":2,"pruner":{"type":"asha","min_resource":1,"reduction_factor":3},"fidelity":null,"cost_unit":"trainings","checkpoints":null,"keep_checkpoints":3,"metric":null},"defaults":{"d\u00e9cor":"1"},"keys":{"first":{"lr":{"type":"float","low":1e-05,"high":0.1,"log":true},"n":{"type":"int","low":1,"high":8,"step":1},"b":{"type":"categorical","choices":["a","b"]},"momentum":{"type":"float","when":{"b":["a"]},"low":0.0,"high":1.0},"d\u00e9cor":{"type":"ordinal","default":"1","choices":[null,"1",[64,64]]}},"implied":{"d\u00e9cor":"1"}}}', '{"max_trials":[16],"space":["1f7eb6c04f079d45d4ae8fe23898fe2a93f1d555ba9071af7c1ae143051bc8bd"]}', '{"space":"a6453e1af13afd02b4155bdf8f468742","version":2,"draws":5,"started":true,"poll":{"step":0.25,"mesh":0.25,"iterate":{"values":{"lr":0.001,"n":2,"b":"b","momentum":0.5,"décor":"1"},"score":[0.0,-0.18672839450617285]},"idle":0,"iteration":1,"frame":null,"failed_poll":null,"misses":0,"settled":false,"bar":null},"model":{"points":[0,1,2,3],"results":4,"proposals":2,"next_fit":5,"fitted_at":4,"resets":2,"settings":{"plain":[-1.058,0.23,0.006,0.006,-0.805,1.045,-11.513,-2.803,1.072,-0.089,0.0,0.0],"noisy":[-1.047,0.227,0.006,0.006,-0.805,1.032,-3.889,-2.81,1.061,-0.094,0.0,0.0],"crash":[0.468,0.799,0.005,0.006,-1.039,0.308,-11.517,-3.514,-2.316,-1.883,0.003,0.0]},"exactness":-0.016,"first_losses":[-0.18672839450617285,-1e-300],"scale":0.18672839450617285,"has_costs":false,"rates":{},"last_steps":[],"checks":[]},"grid":{"reading":null,"resolution":null,"is_done":false},"sweep":{"reading":null,"resolution":null,"is_done":false},"requested":null,"leaders":[[[0.0,-0.18672839450617285],1],[[0.0,-1e-300],0]],"recent":[0,1]}', NULL, false, 2, NULL, 'active', NULL, '{"queued":1,"complete":3,"running":2,"failed":2,"pruned":1,"invalid":1}', 8, 0, 1, 'its lease expired: the worker died, or needs heartbeats or a longer lease', 8, '["size"]', '{"number":1,"params":{"lr":0.001,"n":2,"b":"b","d\u00e9cor":"1"},"value":0.18672839450617285,"standard_error":0.06327160549382717,"point":1}', 1767692100, 1767605700, 1767605700, 0, 6, 2, 0, 0, 0);
INSERT INTO public.studies VALUES (8, 'st_a308642b626db1b754d4', 'certified', NULL, 1767605700, '{"settings":{"space":{"x":{"type":"float","low":1e-05,"high":0.1,"log":true}},"max_trials":4,"max_cost":null,"deadline":null,"max_running":null,"target":null,"lease_seconds":86400.0,"trial_timeout":null,"max_attempts":3,"max_failures":10,"direction":"minimize","method":"random","options":{},"start":null,"seed":7,"tolerance":null,"repeats":1,"pruner":null,"fidelity":null,"cost_unit":"trainings","checkpoints":null,"keep_checkpoints":3,"metric":null},"defaults":{},"keys":null}', '{"max_trials":[2]}', '{"space":"ff056bc01cc2c1715ff695ff629d50db","version":2,"draws":2,"started":true,"poll":{"step":0.25,"mesh":0.25,"iterate":{"values":{"x":0.0085098914222519},"score":[0.0,0.08496648339866737]},"idle":0,"iteration":2,"frame":null,"failed_poll":null,"misses":1,"settled":false,"bar":null},"model":{"points":[],"results":0,"proposals":0,"next_fit":0,"fitted_at":0,"resets":0,"settings":{},"exactness":null,"first_losses":[],"scale":null,"has_costs":false,"rates":{},"last_steps":[],"checks":[]},"grid":{"reading":null,"resolution":null,"is_done":false},"sweep":{"reading":null,"resolution":null,"is_done":false},"requested":{"centre":{"x":0.0084318722687361},"step":0.001},"leaders":[[[0.0,0.08496648339866737],2],[[0.0,0.08501197310871461],1],[[0.0,0.08505705777366404],3],[[0.0,0.0895474750554122],0]],"recent":[0,1,2,3]}', NULL, false, 0, NULL, 'finished', 'budget', '{"queued":0,"running":0,"complete":4}', 4, 0, 0, NULL, 4, '[]', '{"number":2,"params":{"x":0.0085098914222519},"value":0.08496648339866737,"standard_error":null,"point":2}', 1767692100, 1767605700, 1767605700, 0, 4, 0, 0, 0, 0);
INSERT INTO public.tokens VALUES ('workers', '59e3a156dec43a2b1af858191b507d4e99990c012b4ddb285651c5c521d08a89', 'write', 1767605700);
INSERT INTO public.trials VALUES (1, 0, 0, '{"lr":0.001,"n":5,"b":"b"}', 'start', 0, NULL, 1767605400, 'complete', NULL, true, false, 'complete', 22.179401000000002, '{}', '{}', NULL, '{}', NULL, 1, NULL, '[{"digest":"f6189a3784693f1bc08f3b6b6bdaef79","worker":null,"seconds":86400.0,"started_at":1767605400.0,"ended_at":1767605400.0,"ending":"told"}]', NULL, NULL, NULL, NULL, false, 1767605400, 1767605400, 0.25, NULL, NULL, false, 1, 1, NULL, 1, NULL, NULL, false, 0, NULL, NULL, NULL, 0);
INSERT INTO public.trials VALUES (1, 1, 1, '{"lr":0.00029478783324689,"n":2,"b":"a","momentum":0.01544017859833205}', 'search', 0, NULL, 1767605400, 'complete', NULL, true, false, 'complete', 3.0607975061560673, '{}', '{}', NULL, '{}', 0, 1, NULL, '[{"digest":"e462ff0089c2541ea6f1026a03b03e98","worker":null,"seconds":86400.0,"started_at":1767605400.0,"ended_at":1767605400.0,"ending":"told"}]', NULL, NULL, NULL, NULL, false, 1767605400, 1767605400, 0.25, NULL, NULL, false, 1, 1, NULL, 1, NULL, NULL, false, 0, NULL, NULL, NULL, 0);
INSERT INTO public.trials VALUES (1, 2, 2, '{"lr":0.053886627581382,"n":6,"b":"a","momentum":0.8822939953553021}', 'search', 0, NULL, 1767605400, 'complete', NULL, true, false, 'complete', 32.88963808911011, '{}', '{}', NULL, '{}', 1, 1, NULL, '[{"digest":"db46783daec92f2b290494dc74bdf707","worker":null,"seconds":86400.0,"started_at":1767605400.0,"ended_at":1767605400.0,"ending":"told"}]', NULL, NULL, NULL, NULL, false, 1767605400, 1767605400, 0.25, NULL, NULL, false, 1, 1, NULL, 1, NULL, NULL, false, 0, NULL, NULL, NULL, 0);
INSERT INTO public.trials VALUES (1, 3, 3, '{"lr":0.0059746542569749,"n":8,"b":"b"}', 'search', 0, NULL, 1767605400, 'complete', NULL, true, false, 'complete', 59.376450903939315, '{}', '{}', NULL, '{}', 0, 1, NULL, '[{"digest":"af52a01b43d27fc07cc933cc117ed087","worker":null,"seconds":86400.0,"started_at":1767605400.0,"ended_at":1767605400.0,"ending":"told"}]', NULL, NULL, NULL, NULL, false, 1767605400, 1767605400, 0.25, NULL, NULL, false, 1, 1, NULL, 1, NULL, NULL, false, 0, NULL, NULL, NULL, 0);
INSERT INTO public.trials VALUES (1, 4, 4, '{"lr":5.7118707360161e-05,"n":3,"b":"b"}', 'search', 0, NULL, 1767605400, 'complete', NULL, true, false, 'complete', 7.379965732038132, '{}', '{}', NULL, '{}', 0, 1, NULL, '[{"digest":"cb8c083ef5aa817a883c028550586eae","worker":null,"seconds":86400.0,"started_at":1767605400.0,"ended_at":1767605400.0,"ending":"told"}]', NULL, NULL, NULL, NULL, false, 1767605400, 1767605400, 0.25, NULL, NULL, false, 1, 1, NULL, 1, NULL, NULL, false, 0, NULL, NULL, NULL, 0);
INSERT INTO public.trials VALUES (1, 5, 5, '{"lr":1e-05,"n":1,"b":"a","momentum":0.6286054589885133}', 'search', 0, NULL, 1767605400, 'complete', NULL, true, false, 'complete', 0.6879755477770514, '{}', '{}', NULL, '{}', 1, 1, NULL, '[{"digest":"146a83aac7b4779baa80b01365faa951","worker":null,"seconds":86400.0,"started_at":1767605400.0,"ended_at":1767605400.0,"ending":"told"}]', NULL, NULL, NULL, NULL, false, 1767605400, 1767605400, 0.25, NULL, NULL, false, 1, 1, NULL, 1, NULL, NULL, false, 0, NULL, NULL, NULL, 0);
INSERT INTO public.trials VALUES (1, 6, 6, '{"lr":1e-05,"n":1,"b":"b"}', 'search', 0, NULL, 1767605400, 'complete', NULL, true, false, 'complete', 0.5799940000999999, '{}', '{}', NULL, '{}', 4, 1, NULL, '[{"digest":"615a3a5a69ccd2724d9ef284bbf4915c","worker":null,"seconds":86400.0,"started_at":1767605400.0,"ended_at":1767605400.0,"ending":"told"}]', NULL, NULL, NULL, NULL, false, 1767605400, 1767605400, 0.25, NULL, NULL, false, 1, 1, NULL, 1, NULL, NULL, false, 0, NULL, NULL, NULL, 0);
INSERT INTO public.trials VALUES (1, 7, 7, '{"lr":1e-05,"n":1,"b":"a","momentum":0.0}', 'search', 0, NULL, 1767605400, 'complete', NULL, true, false, 'complete', 0.6699940000999999, '{}', '{}', NULL, '{}', 1, 1, NULL, '[{"digest":"791e9b5355690f41852b7d874049cb97","worker":null,"seconds":86400.0,"started_at":1767605400.0,"ended_at":1767605400.0,"ending":"told"}]', NULL, NULL, NULL, NULL, false, 1767605400, 1767605400, 0.25, NULL, NULL, false, 1, 1, NULL, 1, NULL, NULL, false, 0, NULL, NULL, NULL, 0);
INSERT INTO public.trials VALUES (2, 0, 0, '{"lr":0.001,"n":5,"b":"b"}', 'start', 0, NULL, 1767605400, 'complete', NULL, true, false, 'complete', 22.179401000000002, '{}', '{}', NULL, '{}', NULL, 1, NULL, '[{"digest":"3f53fabc750092c2c9ef1e1e558cbea9","worker":null,"seconds":86400.0,"started_at":1767605400.0,"ended_at":1767605400.0,"ending":"told"}]', NULL, NULL, NULL, NULL, false, 1767605400, 1767605400, 0.25, NULL, NULL, false, 1, 1, NULL, 1, NULL, NULL, false, 0, NULL, NULL, NULL, 0);
INSERT INTO public.trials VALUES (2, 1, 1, '{"lr":0.01,"n":5,"b":"b"}', 'poll', 0, NULL, 1767605400, 'complete', NULL, true, false, 'complete', 22.174100000000003, '{}', '{}', NULL, '{}', 0, 1, NULL, '[{"digest":"5cb4f4455f17b565f3e378d6ce7a8ed3","worker":null,"seconds":86400.0,"started_at":1767605400.0,"ended_at":1767605400.0,"ending":"told"}]', NULL, NULL, NULL, NULL, false, 1767605400, 1767605400, 0.25, NULL, NULL, false, 1, 1, NULL, 1, NULL, NULL, false, 0, NULL, NULL, NULL, 0);
INSERT INTO public.trials VALUES (2, 2, 2, '{"lr":0.1,"n":5,"b":"b"}', 'poll', 0, NULL, 1767605400, 'complete', NULL, true, false, 'complete', 22.130000000000003, '{}', '{}', NULL, '{}', 1, 1, NULL, '[{"digest":"818ff69b1449c25bcc1e4f4695746393","worker":null,"seconds":86400.0,"started_at":1767605400.0,"ended_at":1767605400.0,"ending":"told"}]', NULL, NULL, NULL, NULL, false, 1767605400, 1767605400, 0.25, NULL, NULL, false, 1, 1, NULL, 1, NULL, NULL, false, 0, NULL, NULL, NULL, 0);
INSERT INTO public.trials VALUES (2, 3, 3, '{"lr":0.1,"n":8,"b":"b"}', 'poll', 0, NULL, 1767605400, 'complete', NULL, true, false, 'complete', 59.330000000000005, '{}', '{}', NULL, '{}', 2, 1, NULL, '[{"digest":"f32698a69afb30d2780e98494d3d687c","worker":null,"seconds":86400.0,"started_at":1767605400.0,"ended_at":1767605400.0,"ending":"told"}]', NULL, NULL, NULL, NULL, false, 1767605400, 1767605400, 0.5, NULL, NULL, false, 1, 1, NULL, 1, NULL, NULL, false, 0, NULL, NULL, NULL, 0);
INSERT INTO public.trials VALUES (3, 0, 0, '{"lr":0.001,"n":5,"b":"b"}', 'start', 0, NULL, 1767605400, 'complete', NULL, true, false, 'complete', 22.179401000000002, '{}', '{}', NULL, '{}', NULL, 1, NULL, '[{"digest":"5697fe61a605bf5a20149b36bd1101b3","worker":null,"seconds":86400.0,"started_at":1767605400.0,"ended_at":1767605400.0,"ending":"told"}]', NULL, NULL, NULL, NULL, false, 1767605400, 1767605400, 0.25, NULL, NULL, false, 1, 1, NULL, 1, NULL, NULL, false, 0, NULL, NULL, NULL, 0);
INSERT INTO public.trials VALUES (3, 1, 1, '{"lr":0.0001,"n":5,"b":"b"}', 'poll', 0, NULL, 1767605400, 'complete', NULL, true, false, 'complete', 22.179940010000003, '{}', '{}', NULL, '{}', 0, 1, NULL, '[{"digest":"6ee34d8e90d38eb27c4d2896bc0e817a","worker":null,"seconds":86400.0,"started_at":1767605400.0,"ended_at":1767605400.0,"ending":"told"}]', NULL, NULL, NULL, NULL, false, 1767605400, 1767605400, 0.25, NULL, NULL, false, 1, 1, NULL, 1, NULL, NULL, false, 0, NULL, NULL, NULL, 0);
INSERT INTO public.trials VALUES (3, 2, 2, '{"lr":0.01,"n":5,"b":"b"}', 'poll', 0, NULL, 1767605400, 'complete', NULL, true, false, 'complete', 22.174100000000003, '{}', '{}', NULL, '{}', 0, 1, NULL, '[{"digest":"867059dc4faf64ffdafe6cc13e1eb24e","worker":null,"seconds":86400.0,"started_at":1767605400.0,"ended_at":1767605400.0,"ending":"told"}]', NULL, NULL, NULL, NULL, false, 1767605400, 1767605400, 0.25, NULL, NULL, false, 1, 1, NULL, 1, NULL, NULL, false, 0, NULL, NULL, NULL, 0);
INSERT INTO public.trials VALUES (3, 3, 3, '{"lr":0.1,"n":5,"b":"b"}', 'poll', 0, NULL, 1767605400, 'complete', NULL, true, false, 'complete', 22.130000000000003, '{}', '{}', NULL, '{}', 2, 1, NULL, '[{"digest":"3e5c75ff0fff1c77d98a7d6258b94637","worker":null,"seconds":86400.0,"started_at":1767605400.0,"ended_at":1767605400.0,"ending":"told"}]', NULL, NULL, NULL, NULL, false, 1767605400, 1767605400, 0.25, NULL, NULL, false, 1, 1, NULL, 1, NULL, NULL, false, 0, NULL, NULL, NULL, 0);
INSERT INTO public.trials VALUES (4, 0, 0, '{"lr":0.001,"n":5,"b":"b"}', 'start', 0, NULL, 1767605400, 'complete', NULL, true, false, 'complete', 22.179401000000002, '{}', '{}', NULL, '{}', NULL, 1, NULL, '[{"digest":"260994465b14c82ba75d0036e45b0958","worker":null,"seconds":86400.0,"started_at":1767605400.0,"ended_at":1767605400.0,"ending":"told"}]', NULL, NULL, NULL, NULL, false, 1767605400, 1767605400, 0.25, NULL, NULL, false, 1, 1, NULL, 1, NULL, NULL, false, 0, NULL, NULL, NULL, 0);
INSERT INTO public.trials VALUES (4, 1, 1, '{"lr":0.0001,"n":5,"b":"b"}', 'poll', 0, NULL, 1767605400, 'complete', NULL, true, false, 'complete', 22.179940010000003, '{}', '{}', NULL, '{}', 0, 1, NULL, '[{"digest":"079f49bdfb136f01f2582241e6ece62d","worker":null,"seconds":86400.0,"started_at":1767605400.0,"ended_at":1767605400.0,"ending":"told"}]', NULL, NULL, NULL, NULL, false, 1767605400, 1767605400, 0.25, NULL, NULL, false, 1, 1, NULL, 1, NULL, NULL, false, 0, NULL, NULL, NULL, 0);
INSERT INTO public.trials VALUES (4, 2, 2, '{"lr":0.01,"n":5,"b":"b"}', 'poll', 0, NULL, 1767605400, 'complete', NULL, true, false, 'complete', 22.174100000000003, '{}', '{}', NULL, '{}', 0, 1, NULL, '[{"digest":"8774714ed69af58999bd01a22998c4b2","worker":null,"seconds":86400.0,"started_at":1767605400.0,"ended_at":1767605400.0,"ending":"told"}]', NULL, NULL, NULL, NULL, false, 1767605400, 1767605400, 0.25, NULL, NULL, false, 1, 1, NULL, 1, NULL, NULL, false, 0, NULL, NULL, NULL, 0);
INSERT INTO public.trials VALUES (4, 3, 3, '{"lr":0.1,"n":5,"b":"b"}', 'poll', 0, NULL, 1767605400, 'complete', NULL, true, false, 'complete', 22.130000000000003, '{}', '{}', NULL, '{}', 2, 1, NULL, '[{"digest":"d8e1526dab4ce11fc1f9b2d025f26506","worker":null,"seconds":86400.0,"started_at":1767605400.0,"ended_at":1767605400.0,"ending":"told"}]', NULL, NULL, NULL, NULL, false, 1767605400, 1767605400, 0.5, NULL, NULL, false, 1, 1, NULL, 1, NULL, NULL, false, 0, NULL, NULL, NULL, 0);
INSERT INTO public.trials VALUES (5, 0, 0, '{"lr":0.00075515868203805,"n":5,"b":"b"}', 'search', 0, NULL, 1767605400, 'complete', NULL, true, false, 'complete', 22.179547475055415, '{}', '{}', NULL, '{}', NULL, 1, NULL, '[{"digest":"57fd24402c2a58d56fa7fa2abce51e31","worker":null,"seconds":86400.0,"started_at":1767605400.0,"ended_at":1767605400.0,"ending":"told"}]', NULL, NULL, NULL, NULL, false, 1767605400, 1767605400, NULL, NULL, NULL, false, 1, 1, NULL, 1, NULL, NULL, false, 0, NULL, NULL, NULL, 0);
INSERT INTO public.trials VALUES (5, 1, 1, '{"lr":0.0084318722687361,"n":7,"b":"b"}', 'search', 0, NULL, 1767605400, 'complete', NULL, true, false, 'complete', 44.975011973108714, '{}', '{}', NULL, '{}', 0, 1, NULL, '[{"digest":"68b8977b8e4d34f55beb57eb3bb9b526","worker":null,"seconds":86400.0,"started_at":1767605400.0,"ended_at":1767605400.0,"ending":"told"}]', NULL, NULL, NULL, NULL, false, 1767605400, 1767605400, NULL, NULL, NULL, false, 1, 1, NULL, 1, NULL, NULL, false, 0, NULL, NULL, NULL, 0);
INSERT INTO public.trials VALUES (5, 2, 2, '{"lr":0.012742396475094,"n":6,"b":"b"}', 'search', 0, NULL, 1767605400, 'complete', NULL, true, false, 'complete', 32.572516930782875, '{}', '{}', NULL, '{}', 1, 1, NULL, '[{"digest":"c2681dac9ecc5bd2382f447a7e2322a2","worker":null,"seconds":86400.0,"started_at":1767605400.0,"ended_at":1767605400.0,"ending":"told"}]', NULL, NULL, NULL, NULL, false, 1767605400, 1767605400, NULL, NULL, NULL, false, 1, 1, NULL, 1, NULL, NULL, false, 0, NULL, NULL, NULL, 0);
INSERT INTO public.trials VALUES (5, 3, 3, '{"lr":0.010644211168668,"n":1,"b":"b"}', 'search', 0, NULL, 1767605400, 'complete', NULL, true, false, 'complete', 0.5737267725302023, '{}', '{}', NULL, '{}', 0, 1, NULL, '[{"digest":"2686a68fa6881a13dcb071c7e377fe74","worker":null,"seconds":86400.0,"started_at":1767605400.0,"ended_at":1767605400.0,"ending":"told"}]', NULL, NULL, NULL, NULL, false, 1767605400, 1767605400, NULL, NULL, NULL, false, 1, 1, NULL, 1, NULL, NULL, false, 0, NULL, NULL, NULL, 0);
INSERT INTO public.trials VALUES (6, 0, 0, '{"lr":1e-05,"n":1,"b":"a","momentum":0.0}', 'search', 0, NULL, 1767605400, 'complete', NULL, true, false, 'complete', 0.6699940000999999, '{}', '{}', NULL, '{}', NULL, 1, NULL, '[{"digest":"3d57c9b262eff0d61752c28f360aa70d","worker":null,"seconds":86400.0,"started_at":1767605400.0,"ended_at":1767605400.0,"ending":"told"}]', NULL, NULL, NULL, NULL, false, 1767605400, 1767605400, NULL, NULL, NULL, false, 1, 1, NULL, 1, NULL, NULL, false, 0, NULL, NULL, NULL, 0);
INSERT INTO public.trials VALUES (6, 1, 1, '{"lr":1e-05,"n":1,"b":"a","momentum":0.5}', 'search', 0, NULL, 1767605400, 'complete', NULL, true, false, 'complete', 0.6199940000999999, '{}', '{}', NULL, '{}', 0, 1, NULL, '[{"digest":"16dc547ff490d1e6d9f4692e3b90c757","worker":null,"seconds":86400.0,"started_at":1767605400.0,"ended_at":1767605400.0,"ending":"told"}]', NULL, NULL, NULL, NULL, false, 1767605400, 1767605400, NULL, NULL, NULL, false, 1, 1, NULL, 1, NULL, NULL, false, 0, NULL, NULL, NULL, 0);
INSERT INTO public.trials VALUES (6, 2, 2, '{"lr":1e-05,"n":1,"b":"a","momentum":1.0}', 'search', 0, NULL, 1767605400, 'complete', NULL, true, false, 'complete', 1.0699940001, '{}', '{}', NULL, '{}', 1, 1, NULL, '[{"digest":"6b5c25dc61bc3d01d1c997dd9951ae7f","worker":null,"seconds":86400.0,"started_at":1767605400.0,"ended_at":1767605400.0,"ending":"told"}]', NULL, NULL, NULL, NULL, false, 1767605400, 1767605400, NULL, NULL, NULL, false, 1, 1, NULL, 1, NULL, NULL, false, 0, NULL, NULL, NULL, 0);
INSERT INTO public.trials VALUES (6, 3, 3, '{"lr":1e-05,"n":1,"b":"b"}', 'search', 0, NULL, 1767605400, 'complete', NULL, true, false, 'complete', 0.5799940000999999, '{}', '{}', NULL, '{}', 1, 1, NULL, '[{"digest":"2c9fdacd1df997820412083fe75d7d8f","worker":null,"seconds":86400.0,"started_at":1767605400.0,"ended_at":1767605400.0,"ending":"told"}]', NULL, NULL, NULL, NULL, false, 1767605400, 1767605400, NULL, NULL, NULL, false, 1, 1, NULL, 1, NULL, NULL, false, 0, NULL, NULL, NULL, 0);
INSERT INTO public.trials VALUES (7, 0, 0, '{"lr":0.01,"n":3,"b":"b"}', 'import', 0, NULL, 1767605400, 'complete', NULL, false, false, 'complete', 1e-300, '{"size":-1.0}', '{}', NULL, '{}', NULL, 0, NULL, '[]', NULL, NULL, NULL, NULL, false, NULL, 1767549600, NULL, NULL, NULL, false, 1, 1, NULL, NULL, NULL, NULL, false, 0, NULL, NULL, NULL, 0);
INSERT INTO public.trials VALUES (7, 1, 1, '{"lr":0.001,"n":2,"b":"b"}', 'start', 0, 0.01, 1767605400, 'complete', NULL, true, false, 'complete', 0.12345678901234566, '{"size":-0.5}', '{"val/accuracy":0.9}', NULL, '{"checkpoint":"runs/1"}', 0, 1, 'gpu-1', '[{"digest":"685e9eae0d18d15a2ce4b89e83638095","worker":"gpu-1","seconds":86400.0,"started_at":1767605400.0,"ended_at":1767605520.0,"ending":"told"}]', NULL, NULL, NULL, 3, false, 1767605400, 1767605520, 0.25, NULL, NULL, false, 1, 1, NULL, 1, NULL, NULL, false, 0, 120, 3, NULL, 2);
INSERT INTO public.trials VALUES (7, 2, 1, '{"lr":0.001,"n":2,"b":"b"}', 'start', 1, 0.01, 1767605520, 'complete', NULL, true, false, 'complete', 0.25, '{"size":-0.5}', '{"val/accuracy":0.9}', NULL, '{"checkpoint":"runs/2"}', 0, 1, 'gpu-1', '[{"digest":"922da4fc99d81f5d6d513767d045ad7a","worker":"gpu-1","seconds":86400.0,"started_at":1767605520.0,"ended_at":1767605640.0,"ending":"told"}]', NULL, NULL, NULL, 3, false, 1767605520, 1767605640, NULL, NULL, NULL, false, 1, 1, NULL, 1, NULL, NULL, false, 0, 120, 3, NULL, 2);
INSERT INTO public.trials VALUES (7, 3, 2, '{"lr":0.029478783324689,"n":6,"b":"a","momentum":0.765440178598332}', 'search', 0, 0.01, 1767605640, 'failed', NULL, true, false, 'failed', NULL, '{}', '{}', 'CUDA out of memory
at step 7', '{}', 0, 1, NULL, '[{"digest":"505096397b2b9605d48801a1979a3d11","worker":null,"seconds":86400.0,"started_at":1767605640.0,"ended_at":1767605640.0,"ending":"told"}]', NULL, NULL, NULL, NULL, false, 1767605640, 1767605640, 0.25, NULL, NULL, false, 1, 1, NULL, 1, NULL, NULL, false, 0, NULL, NULL, NULL, 0);
INSERT INTO public.trials VALUES (7, 4, 3, '{"lr":0.0053886627581382,"n":8,"b":"b"}', 'search', 0, 0.01, 1767605640, 'pruned', NULL, true, false, 'pruned', NULL, '{}', '{}', NULL, '{}', 0, 1, NULL, '[{"digest":"a6285b915f3d9fb7c48f9bbdafd712f2","worker":null,"seconds":86400.0,"started_at":1767605640.0,"ended_at":1767605640.0,"ending":"told"}]', NULL, NULL, NULL, 1, true, 1767605640, 1767605640, 0.25, NULL, NULL, false, 1, 1, NULL, 1, NULL, NULL, false, 0, 0, 1, NULL, 1);
INSERT INTO public.trials VALUES (7, 5, 4, '{"lr":5.974654256975e-05,"n":4,"b":"b"}', 'search', 0, 0.01, 1767605640, 'invalid', NULL, true, false, 'complete', 99, '{"size":0.0}', '{}', NULL, '{}', 1, 1, NULL, '[{"digest":"ea234b21217adf796822c2867e1a21b2","worker":null,"seconds":86400.0,"started_at":1767605640.0,"ended_at":1767605640.0,"ending":"told"}]', NULL, NULL, NULL, NULL, false, 1767605640, 1767605640, 0.25, NULL, NULL, false, 1, 1, NULL, 1, NULL, NULL, false, 0, NULL, NULL, NULL, 0);
INSERT INTO public.trials VALUES (7, 6, 5, '{"lr":8.4639371742342e-05,"n":5,"b":"b"}', 'search', 0, 0.01, 1767605640, 'failed', NULL, true, false, NULL, NULL, '{}', '{}', 'its lease expired: the worker died, or needs heartbeats or a longer lease', '{}', 1, 1, NULL, '[{"digest":"5a908c12599f7b9998776d7a210badce","worker":null,"seconds":1.0,"started_at":1767605640.0,"ended_at":1767605641.0,"ending":"expired"}]', NULL, 'bf1e405474d0ee975c69abca2201d83d', NULL, NULL, false, 1767605640, 1767605700, 0.25, NULL, NULL, false, 1, 1, NULL, 1, NULL, NULL, false, 0, NULL, NULL, NULL, 0);
INSERT INTO public.trials VALUES (1, 8, 8, '{"lr":5.9007001986299e-05,"n":1,"b":"b"}', 'search', 0, NULL, 1767605700, 'running', NULL, true, false, NULL, NULL, '{}', '{}', NULL, '{}', 6, 1, 'gpu-2', '[{"digest":"f5645abdebe70eb2dff9ad4d5e630f1b","worker":"gpu-2","seconds":86400.0,"started_at":1767605700.0,"ended_at":null,"ending":null}]', '9627bc63abe40ee356a0611a91d72836', 'asked once', 1767692100, NULL, false, 1767605700, NULL, 0.25, NULL, NULL, false, 1, 1, NULL, NULL, NULL, NULL, false, 0, NULL, NULL, NULL, 0);
INSERT INTO public.trials VALUES (1, 9, 9, '{"lr":0.1,"n":1,"b":"a","momentum":0.0}', 'search', 0, NULL, 1767605700, 'running', NULL, true, false, NULL, NULL, '{}', '{}', NULL, '{}', 1, 1, 'gpu-2', '[{"digest":"d7cc6e89899759ff1b8ca37b6f50f58f","worker":"gpu-2","seconds":86400.0,"started_at":1767605700.0,"ended_at":null,"ending":null}]', '0b1adb5885b8320c306d3554379f036b', 'asked once', 1767692100, NULL, false, 1767605700, NULL, 0.25, NULL, NULL, false, 1, 1, NULL, NULL, NULL, NULL, false, 0, NULL, NULL, NULL, 0);
INSERT INTO public.trials VALUES (2, 4, 4, '{"lr":0.1,"n":1,"b":"b"}', 'poll', 0, NULL, 1767605700, 'running', NULL, true, false, NULL, NULL, '{}', '{}', NULL, '{}', 2, 1, 'gpu-2', '[{"digest":"fbaad46cf77788aca44207ce0add5716","worker":"gpu-2","seconds":86400.0,"started_at":1767605700.0,"ended_at":null,"ending":null}]', '245c56b99e42db5ecdad66ddb0cf2ccb', 'asked once', 1767692100, NULL, false, 1767605700, NULL, 0.5, NULL, NULL, false, 1, 1, NULL, NULL, NULL, NULL, false, 0, NULL, NULL, NULL, 0);
INSERT INTO public.trials VALUES (2, 5, 5, '{"lr":0.1,"n":5,"b":"a","momentum":0.5}', 'poll', 0, NULL, 1767605700, 'running', NULL, true, false, NULL, NULL, '{}', '{}', NULL, '{}', 2, 1, 'gpu-2', '[{"digest":"107ae82d37cf68f09754c00cdf562a0d","worker":"gpu-2","seconds":86400.0,"started_at":1767605700.0,"ended_at":null,"ending":null}]', '878b9ce8efb370bcb7ae26630fbffe1d', 'asked once', 1767692100, NULL, false, 1767605700, NULL, 0.5, NULL, NULL, false, 1, 1, NULL, NULL, NULL, NULL, false, 0, NULL, NULL, NULL, 0);
INSERT INTO public.trials VALUES (3, 4, 4, '{"lr":0.1,"n":8,"b":"b"}', 'poll', 0, NULL, 1767605700, 'running', NULL, true, false, NULL, NULL, '{}', '{}', NULL, '{}', 3, 1, 'gpu-2', '[{"digest":"d00781eda8c798403d78024b41ba455a","worker":"gpu-2","seconds":86400.0,"started_at":1767605700.0,"ended_at":null,"ending":null}]', 'f5b2d5ceee05420c0feede1b06b18e44', 'asked once', 1767692100, NULL, false, 1767605700, NULL, 0.5, NULL, NULL, false, 1, 1, NULL, NULL, NULL, NULL, false, 0, NULL, NULL, NULL, 0);
INSERT INTO public.trials VALUES (3, 5, 5, '{"lr":0.1,"n":1,"b":"b"}', 'poll', 0, NULL, 1767605700, 'running', NULL, true, false, NULL, NULL, '{}', '{}', NULL, '{}', 3, 1, 'gpu-2', '[{"digest":"7cc9797ae478937d444f4516a8911877","worker":"gpu-2","seconds":86400.0,"started_at":1767605700.0,"ended_at":null,"ending":null}]', '71f8fcf18d6d3a167d3bd2607fea36da', 'asked once', 1767692100, NULL, false, 1767605700, NULL, 0.5, NULL, NULL, false, 1, 1, NULL, NULL, NULL, NULL, false, 0, NULL, NULL, NULL, 0);
INSERT INTO public.trials VALUES (4, 4, 4, '{"lr":0.1,"n":8,"b":"b"}', 'poll', 0, NULL, 1767605700, 'running', NULL, true, false, NULL, NULL, '{}', '{}', NULL, '{}', 3, 1, 'gpu-2', '[{"digest":"22c8fdaef77db7db0bfd5e29f1baf275","worker":"gpu-2","seconds":86400.0,"started_at":1767605700.0,"ended_at":null,"ending":null}]', '32c5cd870289be4a80b191a74a5f63e8', 'asked once', 1767692100, NULL, false, 1767605700, NULL, 0.5, NULL, NULL, false, 1, 1, NULL, NULL, NULL, NULL, false, 0, NULL, NULL, NULL, 0);
INSERT INTO public.trials VALUES (4, 5, 5, '{"lr":0.1,"n":1,"b":"b"}', 'poll', 0, NULL, 1767605700, 'running', NULL, true, false, NULL, NULL, '{}', '{}', NULL, '{}', 3, 1, 'gpu-2', '[{"digest":"0df5820e72a26a0b4e590474c1a29860","worker":"gpu-2","seconds":86400.0,"started_at":1767605700.0,"ended_at":null,"ending":null}]', 'f3be0b2e76dda4a344c72e3545e0acb5', 'asked once', 1767692100, NULL, false, 1767605700, NULL, 0.5, NULL, NULL, false, 1, 1, NULL, NULL, NULL, NULL, false, 0, NULL, NULL, NULL, 0);
INSERT INTO public.trials VALUES (5, 4, 4, '{"lr":0.0010188686931378,"n":3,"b":"b"}', 'search', 0, NULL, 1767605700, 'running', NULL, true, false, NULL, NULL, '{}', '{}', NULL, '{}', 0, 1, 'gpu-2', '[{"digest":"ca558b8509fa7360a9d8f149391a3983","worker":"gpu-2","seconds":86400.0,"started_at":1767605700.0,"ended_at":null,"ending":null}]', '2976b9f56fb5df3e5096031298228484', 'asked once', 1767692100, NULL, false, 1767605700, NULL, NULL, NULL, NULL, false, 1, 1, NULL, NULL, NULL, NULL, false, 0, NULL, NULL, NULL, 0);
INSERT INTO public.trials VALUES (5, 5, 5, '{"lr":0.0012423205491826,"n":3,"b":"a","momentum":0.8891784759131997}', 'search', 0, NULL, 1767605700, 'running', NULL, true, false, NULL, NULL, '{}', '{}', NULL, '{}', 0, 1, 'gpu-2', '[{"digest":"b4a0e812e173139d54962e956e1aab0b","worker":"gpu-2","seconds":86400.0,"started_at":1767605700.0,"ended_at":null,"ending":null}]', 'd59c69be3bf075e2f8635c13a91adb3e', 'asked once', 1767692100, NULL, false, 1767605700, NULL, NULL, NULL, NULL, false, 1, 1, NULL, NULL, NULL, NULL, false, 0, NULL, NULL, NULL, 0);
INSERT INTO public.trials VALUES (6, 4, 4, '{"lr":1e-05,"n":2,"b":"a","momentum":0.0}', 'search', 0, NULL, 1767605700, 'running', NULL, true, false, NULL, NULL, '{}', '{}', NULL, '{}', 0, 1, 'gpu-2', '[{"digest":"70ddd8b44b732bc59490189bb0acd275","worker":"gpu-2","seconds":86400.0,"started_at":1767605700.0,"ended_at":null,"ending":null}]', '47e04ed4a18cf1a58376c2d14c72bf1f', 'asked once', 1767692100, NULL, false, 1767605700, NULL, NULL, NULL, NULL, false, 1, 1, NULL, NULL, NULL, NULL, false, 0, NULL, NULL, NULL, 0);
INSERT INTO public.trials VALUES (6, 5, 5, '{"lr":1e-05,"n":2,"b":"a","momentum":0.5}', 'search', 0, NULL, 1767605700, 'running', NULL, true, false, NULL, NULL, '{}', '{}', NULL, '{}', 1, 1, 'gpu-2', '[{"digest":"7fdea4c2eb60f1af16e7000e36675fa2","worker":"gpu-2","seconds":86400.0,"started_at":1767605700.0,"ended_at":null,"ending":null}]', '3f0dbb364df0d56b75c3b13c4d10a201', 'asked once', 1767692100, NULL, false, 1767605700, NULL, NULL, NULL, NULL, false, 1, 1, NULL, NULL, NULL, NULL, false, 0, NULL, NULL, NULL, 0);
INSERT INTO public.trials VALUES (7, 7, 6, '{"lr":9.8133993036058e-05,"n":4,"b":"b","d\u00e9cor":"1"}', 'search', 0, 0.01, 1767605700, 'running', NULL, true, false, NULL, NULL, '{}', '{}', NULL, '{}', 1, 1, 'gpu-2', '[{"digest":"2a8e8deae331b2b8c43a0adce9084244","worker":"gpu-2","seconds":86400.0,"started_at":1767605700.0,"ended_at":null,"ending":null}]', 'ce5205591d5445fa850299df3fc0836a', 'asked once', 1767692100, 1, false, 1767605700, NULL, 0.25, NULL, NULL, false, 1, 1, NULL, NULL, NULL, NULL, false, 0, 0, 1, NULL, 1);
INSERT INTO public.trials VALUES (7, 8, 6, '{"lr":9.8133993036058e-05,"n":4,"b":"b","d\u00e9cor":"1"}', 'search', 1, 0.01, 1767605700, 'running', NULL, true, false, NULL, NULL, '{}', '{}', NULL, '{}', 1, 1, 'gpu-2', '[{"digest":"789a91dc256926f7febfa30e81b8e120","worker":"gpu-2","seconds":86400.0,"started_at":1767605700.0,"ended_at":null,"ending":null}]', '21740242cf9e18f8a0471b2ec9bf9332', 'asked once', 1767692100, NULL, false, 1767605700, NULL, NULL, NULL, NULL, false, 1, 1, NULL, NULL, NULL, NULL, false, 0, NULL, NULL, NULL, 0);
INSERT INTO public.trials VALUES (7, 9, 7, '{"lr":0.001,"n":8,"b":"b","d\u00e9cor":"1"}', 'user', 0, 0.01, 1767605700, 'queued', 2, false, false, NULL, NULL, '{}', '{}', NULL, '{}', NULL, 0, NULL, '[]', NULL, NULL, NULL, NULL, false, NULL, NULL, NULL, NULL, NULL, false, 1, 1, NULL, NULL, NULL, NULL, false, 0, NULL, NULL, NULL, 0);
INSERT INTO public.trials VALUES (8, 0, 0, '{"x":0.00075515868203805}', 'search', 0, NULL, 1767605700, 'complete', NULL, true, false, 'complete', 0.0895474750554122, '{}', '{}', NULL, '{}', NULL, 1, NULL, '[{"digest":"3f45d6eba4f9922f0092d97b3323839f","worker":null,"seconds":86400.0,"started_at":1767605700.0,"ended_at":1767605700.0,"ending":"told"}]', NULL, NULL, NULL, NULL, false, 1767605700, 1767605700, NULL, NULL, NULL, false, 1, 1, NULL, 1, NULL, NULL, false, 0, NULL, NULL, NULL, 0);
INSERT INTO public.trials VALUES (8, 1, 1, '{"x":0.0084318722687361}', 'search', 0, NULL, 1767605700, 'complete', NULL, true, false, 'complete', 0.08501197310871461, '{}', '{}', NULL, '{}', 0, 1, NULL, '[{"digest":"aeed2d2d8779876d2cd8f06b1b50cd04","worker":null,"seconds":86400.0,"started_at":1767605700.0,"ended_at":1767605700.0,"ending":"told"}]', NULL, NULL, NULL, NULL, false, 1767605700, 1767605700, NULL, NULL, NULL, false, 1, 1, NULL, 1, NULL, NULL, false, 0, NULL, NULL, NULL, 0);
INSERT INTO public.trials VALUES (8, 2, 2, '{"x":0.0085098914222519}', 'poll', 0, NULL, 1767605700, 'complete', NULL, true, true, 'complete', 0.08496648339866737, '{}', '{}', NULL, '{}', 1, 1, NULL, '[{"digest":"039871319ef77fe40644886362b8302a","worker":null,"seconds":86400.0,"started_at":1767605700.0,"ended_at":1767605700.0,"ending":"told"}]', NULL, NULL, NULL, NULL, false, 1767605700, 1767605700, NULL, NULL, NULL, false, 1, 1, NULL, 1, NULL, NULL, false, 0, NULL, NULL, NULL, 0);
INSERT INTO public.trials VALUES (8, 3, 3, '{"x":0.0083545683991192}', 'poll', 0, NULL, 1767605700, 'complete', NULL, true, true, 'complete', 0.08505705777366404, '{}', '{}', NULL, '{}', 1, 1, NULL, '[{"digest":"8433b5df2025dacb304411782301909a","worker":null,"seconds":86400.0,"started_at":1767605700.0,"ended_at":1767605700.0,"ending":"told"}]', NULL, NULL, NULL, NULL, false, 1767605700, 1767605700, NULL, NULL, NULL, false, 1, 1, NULL, 1, NULL, NULL, false, 0, NULL, NULL, NULL, 0);
SELECT pg_catalog.setval('public.studies_pk_seq', 8, true);
ALTER TABLE ONLY public.alembic_version
    ADD CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num);
ALTER TABLE ONLY public.bests
    ADD CONSTRAINT pk_bests PRIMARY KEY (study, trial);
ALTER TABLE ONLY public.interims
    ADD CONSTRAINT pk_interims PRIMARY KEY (study, trial, step);
ALTER TABLE ONLY public.points
    ADD CONSTRAINT pk_points PRIMARY KEY (study, number);
ALTER TABLE ONLY public.requests
    ADD CONSTRAINT pk_requests PRIMARY KEY (study, request_id);
ALTER TABLE ONLY public.revoked_tokens
    ADD CONSTRAINT pk_revoked_tokens PRIMARY KEY (digest);
ALTER TABLE ONLY public.studies
    ADD CONSTRAINT pk_studies PRIMARY KEY (pk);
ALTER TABLE ONLY public.tokens
    ADD CONSTRAINT pk_tokens PRIMARY KEY (name);
ALTER TABLE ONLY public.trials
    ADD CONSTRAINT pk_trials PRIMARY KEY (study, number);
ALTER TABLE ONLY public.studies
    ADD CONSTRAINT uq_studies_id UNIQUE (id);
ALTER TABLE ONLY public.studies
    ADD CONSTRAINT uq_studies_name UNIQUE (name);
ALTER TABLE ONLY public.tokens
    ADD CONSTRAINT uq_tokens_digest UNIQUE (digest);
CREATE INDEX ix_interims_rung ON public.interims USING btree (((study + 0)), rung, trial) WHERE (rung IS NOT NULL);
CREATE INDEX ix_interims_step ON public.interims USING btree (((study + 0)), step, trial) WHERE (step IS NOT NULL);
CREATE UNIQUE INDEX ix_points_key ON public.points USING btree (((study + 0)), key) WHERE (key IS NOT NULL);
CREATE INDEX ix_points_out ON public.points USING btree (((study + 0)), number) WHERE is_out;
CREATE INDEX ix_trials_point ON public.trials USING btree (((study + 0)), point) WHERE (point IS NOT NULL);
CREATE INDEX ix_trials_queue ON public.trials USING btree (((study + 0)), queue_rank, number) WHERE (queue_rank IS NOT NULL);
CREATE INDEX ix_trials_request ON public.trials USING btree (((study + 0)), request_id) WHERE (request_id IS NOT NULL);
CREATE INDEX ix_trials_state ON public.trials USING btree (((study + 0)), state, number) WHERE (state IS NOT NULL);
CREATE INDEX ix_trials_value ON public.trials USING btree (((study + 0)), value, number) WHERE (value IS NOT NULL);
ALTER TABLE ONLY public.bests
    ADD CONSTRAINT fk_bests_study FOREIGN KEY (study) REFERENCES public.studies(pk) ON DELETE CASCADE;
ALTER TABLE ONLY public.interims
    ADD CONSTRAINT fk_interims_study FOREIGN KEY (study) REFERENCES public.studies(pk) ON DELETE CASCADE;
ALTER TABLE ONLY public.points
    ADD CONSTRAINT fk_points_study FOREIGN KEY (study) REFERENCES public.studies(pk) ON DELETE CASCADE;
ALTER TABLE ONLY public.requests
    ADD CONSTRAINT fk_requests_study FOREIGN KEY (study) REFERENCES public.studies(pk) ON DELETE CASCADE;
ALTER TABLE ONLY public.trials
    ADD CONSTRAINT fk_trials_study FOREIGN KEY (study) REFERENCES public.studies(pk) ON DELETE CASCADE;
