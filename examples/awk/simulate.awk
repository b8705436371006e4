# A PID controller with a limited motor pulls a mass on a spring to position 1.
# The error is the distance from there, weighted by time and summed over ten seconds.
BEGIN {
    dt = 0.01
    for (t = 0; t < 10; t += dt) {
        gap = 1 - position
        integral += gap * dt
        force = kp * gap + ki * integral - kd * speed
        force = force > 5 ? 5 : force < -5 ? -5 : force
        speed += (force - 0.5 * speed - 2 * position) * dt
        position += speed * dt
        error += t * (gap < 0 ? -gap : gap) * dt
    }
    printf "error=%.10g\n", error
}
